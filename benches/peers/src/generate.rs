//! Seeded documents of a given size. The criterion benchmarks use them too.

use fastrand::Rng;

const WORDS: [&str; 16] = [
    "harbour", "reef", "tide", "lagoon", "chart", "north", "anchor", "id", "depth", "atoll",
    "current", "name", "beacon", "shoal", "of", "latitude",
];

fn word(rng: &mut Rng) -> &'static str {
    WORDS[rng.u32(..WORDS.len() as u32) as usize]
}

/// A few words, now and then followed by one of `rare`.
fn phrase(rng: &mut Rng, rare: [&str; 3]) -> String {
    let words: Vec<&str> = (0..rng.u32(1..6)).map(|_| word(rng)).collect();
    words.join(" ") + rare.get(rng.u32(..30) as usize).unwrap_or(&"")
}

/// `open`, then items until there are `bytes` bytes, then `close`.
fn document(
    bytes: usize,
    [open, between, close]: [&str; 3],
    item: fn(&mut Rng) -> String,
) -> String {
    let mut rng = Rng::with_seed(7);
    let mut text = open.to_owned() + &item(&mut rng);
    while text.len() < bytes {
        text += between;
        text += &item(&mut rng);
    }
    text + close
}

/// Records, one to a line, with every kind of value and no indentation.
pub fn json(bytes: usize) -> String {
    document(bytes, ["[\n", ",\n", "\n]\n"], |rng| json_object(rng, 3))
}

fn json_object(rng: &mut Rng, depth: u32) -> String {
    let member = |index| format!("\"{}{index}\": {}", word(rng), json_value(rng, depth));
    let count = 2 + 2 * depth;
    format!("{{{}}}", (0..count).map(member).collect::<Vec<_>>().join(", "))
}

fn json_value(rng: &mut Rng, depth: u32) -> String {
    match rng.u32(..if depth == 0 { 8 } else { 10 }) {
        0..4 => format!("\"{}\"", phrase(rng, ["\\n", " \\u00e9", " île"])),
        4..6 => rng.i32(-100..100_000).to_string(),
        6 => format!("{}.{}", rng.u32(..1000), rng.u32(..10_000)),
        7 => ["true", "false", "null"][rng.u32(..3) as usize].into(),
        8 => {
            let items: Vec<String> =
                (0..rng.u32(..6)).map(|_| json_value(rng, depth - 1)).collect();
            format!("[{}]", items.join(", "))
        }
        _ => json_object(rng, depth - 1),
    }
}

/// Indented elements with attributes, text, references, comments and CDATA.
pub fn xml(bytes: usize) -> String {
    let open = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<atlas>";
    document(bytes, [open, "", "\n</atlas>\n"], |rng| xml_element(rng, 1))
}

fn xml_element(rng: &mut Rng, depth: usize) -> String {
    let (name, indent) = (word(rng), format!("\n{}", "  ".repeat(depth)));
    let attributes: String = (0..rng.u32(..3))
        .map(|index| format!(" {}{index}=\"{}\"", word(rng), rng.u32(..100_000)))
        .collect();
    let content = match rng.u32(..if depth < 4 { 10 } else { 6 }) {
        0 => return format!("{indent}<{name}{attributes}/>"),
        1..6 => phrase(rng, [" &amp; île", "<!-- unchecked -->", "<![CDATA[a < b]]>"]),
        _ => (0..rng.u32(1..6)).map(|_| xml_element(rng, depth + 1)).collect::<String>() + &indent,
    };
    format!("{indent}<{name}{attributes}>{content}</{name}>")
}

/// A Java class of small methods.
pub fn java(bytes: usize) -> String {
    let open = "package sea;\n\nimport java.util.*;\n\npublic class Atlas {\n";
    document(bytes, [open, "\n", "}\n"], |rng| {
        let (method, list, limit) = (word(rng), word(rng), rng.u32(..1000));
        let about = phrase(rng, ["!", "?", " île"]);
        format!(
            r#"    /** Measures the {about}. */
    static int {method}{limit}(List<String> {list}, int scale) {{
        int total = 0;
        for (String item : {list}) {{
            if (item.length() > {limit} && !item.equals("{about}")) total += scale * 2 + 1;
        }}
        return total + (int) {list}.stream().filter(it -> it.isEmpty()).count();
    }}
"#
        )
    })
}
