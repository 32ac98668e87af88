"""Nodes, searches and rewrites."""

import gc
import inspect
import json
import random
from pathlib import Path

import pytest

import gll_islands
from gll_islands import Parser

JAVA = 'class A {\n  boolean é = a.equals(b) && !c.equals(d);\n  String q = "SELECT 1 FROM us" + "ers";\n}'


def test_a_node_has_its_place_and_its_neighbours(java_sql):
    tree = java_sql.parse(JAVA, name="A.java")
    [table] = tree.select("Sql.Table")
    assert (table.text, table.source_text, table.line, table.column) == ("users", 'us" + "ers', 3, 29)
    assert JAVA.encode()[table.start : table.end].decode() == JAVA[table.slice] == table.source_text
    assert (table.end_line, table.end_column, table.field_name) == (3, 39, "table")
    assert (table.parent.kind, table.parent.label) == ("Sql.Source", "Table")
    assert table.parent.field("table") == table and table.parent.fields("table") == [table]
    assert table.parent.field("alias") is None and table.parent.field_text("table") == "users"
    assert table.ancestors()[-1] == tree.root and tree.root.parent is None
    assert table.children[0].is_leaf and not table.children[0].is_literal
    assert len({table, *tree.select("Sql.Table"), *java_sql.parse(JAVA).select("Sql.Table")}) == 2
    assert table != "users"
    assert repr(table) == "<Node Sql.Table at 3:29 'users'>"
    assert repr(tree) == f"<Tree {tree.root.kind} of 'A.java', bytes={len(JAVA) + 1}>"


def test_a_node_keeps_its_tree_alive():
    node = Parser("json").parse("[1, [2]]").select("Number")[-1]
    gc.collect()
    assert node.parent.parent.text == "[1, [2]]"


@pytest.mark.parametrize("encoding", [None, "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_slice_cuts_the_text_of_its_node(json_parser, encoding, mark):
    choices = random.Random(1)
    words = ["".join(choices.choices("aé€😀", k=choices.randrange(200))) for _ in range(50)]
    text = json.dumps(words, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    tree = json_parser.parse(text.encode(encoding) if encoding else mark + text)
    assert tree.text == (text if encoding else mark + text)
    assert all(tree.text[node.slice] == node.text for node in tree.root.descendants())


def test_bytes_are_decoded_as_files_are_and_a_str_never_again():
    xml, text = Parser("xml"), '<?xml version="1.0" encoding="latin1"?><a>é</a>'
    assert {xml.parse(it).text for it in (text, text.encode("latin1"), bytearray(text, "latin1"))} == {text}
    assert Parser("json").parse('"日本"'.encode("shift_jis"), encoding="shift_jis").text == '"日本"'


def test_a_tree_prints_as_the_command_prints_it(folder, command, java_sql):
    tree = java_sql.parse(Path("examples/java/Orders.java"))
    for form in ("tree", "sexp"):
        assert tree.dump(form) + "\n" == command("parse", "-g", "java-sql", "--format", form, tree.name)[0]
    assert json.loads(tree.dump("json"))["kind"] == tree.root.kind


def test_depth_crashes_nothing(json_parser):
    depth = 200_000
    tree = json_parser.parse("[" * depth + "]" * depth)
    assert sum(1 for _ in tree.root.descendants()) == 3 * depth + 1
    assert len(tree.select("Array")[-1].ancestors()) == depth
    assert str(tree).count("Array") == depth


def test_noise_gives_a_tree_or_an_error():
    choices = random.Random(2)
    for name in gll_islands.grammars():
        parser = Parser(name)
        for recover in (False, True) * 5:
            noise = bytes(choices.choices(b"\0\xff\xfe\xe9 \n\"'<>{}()[];a1\\/*%#", k=choices.randrange(60)))
            try:
                tree = parser.parse(noise, recover=recover)
            except gll_islands.Error as error:
                assert error.kind in ("syntax", "ambiguity") and str(error)
            else:
                assert all(tree.text[it.slice] == it.source_text for it in tree.root.descendants())


def test_find_has_captures_and_conditions(java_sql):
    tree = java_sql.parse(JAVA)
    first, second = tree.find("$A.equals($$$B)")
    assert (first.node.text, first.captures, second.captures["A"]) == ("a.equals(b)", {"A": "a", "B": "b"}, "c")
    assert [it.text for it in second.nodes["B"]] == ["d"]
    assert repr(first).endswith("at 2:15 'a.equals(b)'> A='a' B='b'>")
    for conditions in ({"where": "A=c"}, {"inside": "`!$X`"}, {"not_has": ["`a`", "`z`"]}, {"has": "`d`"}):
        assert [it.node for it in tree.find("$A.equals($B)", **conditions)] == [second.node]
    assert [it.node for it in tree.find("$A.equals($B)", not_inside="`!$X`")] == [first.node]
    assert tree.select(["Sql.Table", "Sql.Result"]) == tree.select("Sql.Result, Sql.Table")
    with pytest.raises(gll_islands.Error, match="did you mean `Sql.Table`"):
        tree.select("Sql.Tabel")


def test_a_rewrite_keeps_the_meaning(java_sql):
    rewritten = java_sql.parse(JAVA).rewrite("$A.equals($B)", "$A == $B")
    assert "a == b && !(c == d)" in str(rewritten) and rewritten.changes == 2
    assert "+  boolean é = a == b" in rewritten.diff() and rewritten.warnings == []


def test_a_rewrite_takes_selectors_fields_and_functions(json_parser):
    tree = json_parser.parse('\ufeff{"a": 1, "b": [2, 3]}')
    assert tree.rewrite(select="Number", to='"${0}"', inside="Array").text == '\ufeff{"a": 1, "b": ["2", "3"]}'
    assert tree.rewrite(select="Member", field="value", to="0").text == '\ufeff{"a": 0, "b": 0}'
    odd = tree.rewrite(select="Number", to=lambda it: "0" if int(it.node.text) % 2 else None)
    assert odd.text == '\ufeff{"a": 0, "b": [2, 0]}'
    with pytest.raises(gll_islands.Error) as raised:
        tree.rewrite(select="Number", to="?")
    assert raised.value.kind == "rewrite"
    with pytest.raises(ZeroDivisionError):
        tree.rewrite(select="Number", to=lambda _: 1 / 0)


def test_a_file_is_replaced_in_its_own_encoding(folder, json_parser):
    path = Path("a.json")
    path.write_text('["é", 1]', encoding="utf-16")
    rewritten = json_parser.parse(path).rewrite("1", "2")
    rewritten.replace_file(path)
    assert path.read_bytes() == rewritten.data == '["é", 2]'.encode("utf-16")
    with pytest.raises(gll_islands.Error):
        rewritten.replace_file(path)


def test_all_that_is_public_has_a_docstring():
    for name in set(gll_islands.__all__) - {"__version__"}:
        item = getattr(gll_islands, name)
        members = [it for key, it in vars(item).items() if not key.startswith("_")] if isinstance(item, type) else []
        parts = [it for it in members if inspect.isroutine(it) or inspect.isdatadescriptor(it)]
        assert all(inspect.getdoc(it) for it in [item, *parts]), name
