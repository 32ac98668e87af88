"""Loading grammars, and what is raised."""

import math
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gll_islands
from gll_islands import Parser

SUMS = 'context-free syntax  E ::= E "+" E | "1"'
LEFT = 'remove [E, "+", E(E, "+", E)]'
NEZ = "File = { [0-9]+ #Int }"


def test_each_bundled_grammar_loads():
    names = gll_islands.grammars()
    assert {"java-sql", "tom", "html"} <= set(names)
    assert [repr(Parser(name)) for name in names] == [f"<Parser {name!r}>" for name in names]


def test_each_notation_loads_from_a_path_and_from_text(folder):
    Path("a.gll").write_text(SUMS)
    Path("a.nez").write_text(NEZ)
    Path("A.g4").write_text("grammar A; s : N EOF ; N : [0-9]+ ;")
    for name, tree in [("a.gll", '(E "1")'), ("a.nez", '(Int "1")'), ("A.g4", '(s (N "1"))')]:
        for parser in (Parser(name), Parser(Path(name)), Parser.from_text(Path(name).read_text(), name=name)):
            assert str(parser.parse("1")) == tree


def test_options_are_those_of_the_command(folder):
    Path("left.rules").write_text(LEFT)
    for rules in ({"rules": "left.rules"}, {"rules": [Path("left.rules")]}, {"rules_text": LEFT}):
        assert Parser.from_text(SUMS, **rules).parse("1+1+1").root.children[0].text == "1+1"
    assert Parser("json", start="Array").parse("[]").root.kind == "Array"
    assert [it.text for it in Parser("json", scan="Array").parse("a [1] b").select("_", has="Number")] == ["[1]"]
    report = Path("examples/antlr/report.sql")
    assert [Parser("examples/antlr/Query.g4", own_rules=own).count(report) for own in (True, False)] == [1, 2]
    guarded = "grammar P; s : {isNew()}? a | b ; a : 'x' ; b : 'x' ;"
    parser = Parser.from_text(guarded, name="P.g4", predicates={"isNew": False})
    assert parser.parse("x").root.children[0].kind == "b"


def test_an_error_has_the_place_and_the_message_of_the_command(folder, command, json_parser):
    Path("a.json").write_text('["é",\n 2 3]', encoding="utf-8")
    with pytest.raises(gll_islands.ParseError) as raised:
        json_parser.parse(Path("a.json"))
    error = raised.value
    assert (error.kind, error.file, error.line, error.column, error.start) == ("syntax", "a.json", 2, 4, 10)
    assert f"{error}\n" == command("parse", "-g", "json", "a.json")[1]
    assert error.diagnostics[0].expected == ('","', '"]"')
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), copy.line) == (gll_islands.ParseError, str(error), 2)


@pytest.mark.parametrize(
    ("act", "error", "words"),
    [
        (lambda: Parser("jsno"), gll_islands.Error, "did you mean `json`"),
        (lambda: Parser("none.gll"), gll_islands.Error, "cannot read `none.gll`"),
        (lambda: Parser(SUMS), gll_islands.Error, "from_text"),
        (lambda: Parser.from_text("context-free syntax S ::= T"), gll_islands.GrammarError, "grammar.gll:1:27"),
        (lambda: Parser.from_text(SUMS, rules_text="remove ["), gll_islands.GrammarError, "<rules>:1:"),
        (lambda: Parser("json", max_inptu=1), TypeError, "max_inptu"),
        (lambda: Parser("json", max_input="1"), TypeError, "max_input"),
        (lambda: Parser("json", max_work=-1), OverflowError, "max_work"),
        (lambda: Parser("json", start="Array", scan="Array"), gll_islands.Error, "not both"),
        (lambda: Parser("json").parse(1), TypeError, "expected str, bytes or a Path, found int"),
        (lambda: Parser("json").parse(Path("none.json")), gll_islands.Error, "none.json: error: cannot read"),
        (lambda: Parser("json").parse(b"1", encoding="klingon"), gll_islands.Error, "klingon"),
        (lambda: Parser("json").parse('"\ud800"'), UnicodeEncodeError, "surrogates"),
        (lambda: Parser.from_text(NEZ, name="a.nez").parse("x", recover=True), gll_islands.Error, "recover"),
    ],
)
def test_what_is_wrong_is_named(act, error, words):
    with pytest.raises(error, match=words):
        act()


@pytest.mark.parametrize("limit", ["max_input", "max_work", "max_memory"])
def test_a_limit_names_its_argument(limit):
    with pytest.raises(gll_islands.LimitError) as raised:
        Parser.from_text(SUMS, **{limit: 100}).parse("1+" * 200 + "1")
    assert raised.value.diagnostics[0].limit == limit


def test_recovery_gives_a_tree_with_its_errors(json_parser):
    tree = json_parser.parse("[1 2, ?3]", recover=True)
    assert [(it.kind, it.column) for it in tree.errors] == [("syntax", 4), ("syntax", 7)]
    assert [it.kind for it in tree.root.descendants() if it.is_missing] == [","]
    assert [it.text for it in tree.select("Error")] == ["?"]
    assert tree.root.has_error
    assert json_parser.parse("[1]", recover=True).errors == []


def test_ambiguity_is_reported_counted_and_drawn(sums):
    with pytest.raises(gll_islands.AmbiguityError) as raised:
        sums.parse("1+1+1")
    [place] = raised.value.ambiguities
    assert (place.kind, place.start, place.end, len(place.readings)) == ("E", 0, 5, 2)
    assert Parser.from_text(SUMS, rules_text=place.suggestions[0]).count("1+1+1") == 1
    assert sums.parse("1+1+1", allow_ambiguous=True).root.kind == "Amb"

    forest = sums.forest("1+1+1")
    assert (forest.count(), forest.ambiguities) == (2, (place,))
    assert "<svg" in forest._repr_svg_() and forest._repr_svg_() == forest.to_svg()
    assert forest.to_dot("gss").startswith("digraph") and "<html" in forest.to_html()
    with pytest.raises(gll_islands.ParseError):
        sums.forest("1+")


def test_a_count_has_any_size(sums):
    assert sums.count("1" + "+1" * 100) == math.comb(200, 100) // 101
    either = Parser.from_text('context-free syntax  S ::= (A | B)*  A ::= "a"  B ::= "a"')
    assert either.count("a" * 20_000) == 2**20_000
    assert Parser.from_text('context-free syntax  S ::= S | "a"').count("a") == math.inf


def test_a_notebook_shows_the_top_of_a_large_forest(json_parser):
    forest = json_parser.forest("[" * 3000 + "]" * 3000)
    with pytest.raises(gll_islands.LimitError):
        forest.to_svg()
    assert forest._repr_svg_() == forest.to_svg(depth=8)


def test_a_pickle_needs_no_file(folder):
    Path("g/lib").mkdir(parents=True)
    Path("g/main.gll").write_text(
        '@import "lib/digit.gll" as D  @import json as J  @rules "left.rules"\n'
        'context-free syntax  Other ::= "x"  E ::= E "+" E | E "*" E | D.Digit | J.Array'
    )
    Path("g/lib/digit.gll").write_text('@import "../main.gll" as M  lexical syntax  Digit ::= [0-9]')
    Path("g/left.rules").write_text(LEFT)
    Path("more.rules").write_text('remove [E, "*", E(E, "*", E)]')
    parser = Parser("g/main.gll", rules="more.rules", start="E", max_input=20)
    shutil.rmtree("g")
    Path("more.rules").unlink()

    copy = pickle.loads(pickle.dumps(parser))
    for text in ("1+2+[3]", "1*2*3"):
        assert str(copy.parse(text)) == str(parser.parse(text))
    assert parser.parse("1+", recover=True).errors
    with pytest.raises(gll_islands.LimitError):
        copy.parse("1+" * 10 + "1")
    worker = "import pickle, sys; print(pickle.load(sys.stdin.buffer).parse('1+2'))"
    printed = subprocess.check_output([sys.executable, "-c", worker], input=pickle.dumps(copy))
    assert printed.decode().strip() == str(parser.parse("1+2"))


def test_a_stored_pickle_opens():
    saved = (
        '{"files":[["a.gll","context-free syntax S ::= \\"a\\""]],"format":1,"limits":[],"links":[],'
        '"own_rules":true,"predicates":[],"recover":false,"rules":[],"scan":false,"start":null}'
    )
    stored = b"cgll_islands._native\nrestore\n(Va.gll\nV%s\ntR." % saved.replace("\\", "\\u005c").encode()
    assert str(pickle.loads(stored).parse("a")) == '(S "a")'
