// Builds the tree of each file with an exported module, or with Peggy's, and prints nothing.

import { readFileSync } from "node:fs";

const [parser, ...files] = process.argv.slice(2);
const { parse, recognize } = await import(parser);
for (const file of files) (parse ?? recognize)(readFileSync(file, "utf8"));
