"""Each Python block of the manual runs, and a `pycon` block prints what it shows."""

import doctest
import os
import re
import signal
from pathlib import Path

import pytest

import gll_islands


def run(page):
    """Runs a page's blocks in order, and returns the names that they have defined."""
    names = {"__name__": "__main__"}
    blocks = re.findall(r"^```(python|pycon)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    assert blocks
    for language, code in blocks:
        if language == "python":
            exec(compile(code, str(page), "exec"), names)
            continue
        test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
        assert runner.run(test, clear_globs=False).failed == 0
        names = test.globs
    return names


def test_no_page_with_python_is_left_out(root):
    pages = [root / "README.md", *root.glob("docs/**/*.md")]
    with_code = {it.name for it in pages if re.search(r"^```(python|pycon)\n", it.read_text(encoding="utf-8"), re.M)}
    assert with_code == {"README.md", "python.md", "spark.md"}


@pytest.mark.parametrize("page", ["README.md", "gll-python/README.md"])
def test_a_readme_runs(root, folder, page, capsys):
    run(root / page)
    assert re.search("users|accounts", capsys.readouterr().out)


def test_the_docstring_of_the_package_holds():
    assert doctest.testmod(gll_islands) == (0, 3)


def test_the_page_holds(root, folder, ray_cluster):
    run(root / "docs/python.md")


@pytest.mark.parametrize("is_killed", [False, True])
def test_the_spark_recipe_gives_the_rows_of_the_command(root, corpus, spark, extracted, as_printed, is_killed):
    recipe = run(root / "docs/recipes/spark.md")
    extract, mark = recipe["extract"], Path("killed").resolve()

    def die_once(batches):
        for batch in extract(batches):
            yield batch
            if not mark.exists():
                mark.touch()
                os.kill(os.getpid(), signal.SIGKILL)

    folders = [str(path.resolve()) for path in Path(corpus).glob("p*")]
    files = spark.read.format("binaryFile").load(folders).select("path", "content")
    rows = files.mapInArrow(die_once if is_killed else extract, recipe["schema"]).toArrow().to_pylist()
    printed, _ = extracted("-g", "java-sql", "--select", "Sql.Table", "--text", *folders)

    def in_order(rows):
        return sorted(({**it, "file": re.sub(r".*/\D*", "", it["file"])} for it in rows), key=lambda it: (it["file"], it["start"]))

    assert in_order(as_printed(rows)) == in_order(printed) != []
    assert mark.exists() == is_killed
