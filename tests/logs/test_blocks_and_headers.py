"""Finding the table in a file: titled blocks, legends, headers of several lines, closing rows."""

import io

import numpy as np
import pandas as pd
import pytest

from emstudy import logs
from emstudy.errors import InputError

METHODS = ("DE", "GWO", "PSO")
PROBLEMS = ("F1", "F2", "F3", "F4")


@pytest.fixture
def read(tmp_path):
    def read_text(text, name="runs.csv", **options):
        (tmp_path / name).write_text(text)
        return logs.read(tmp_path / name, **options)

    return read_text


@pytest.fixture
def finals():
    generator = np.random.default_rng(5)
    index = pd.MultiIndex.from_product(
        [PROBLEMS, METHODS, range(1, 7)], names=["function", "algorithm", "run"]
    )
    values = generator.lognormal(size=len(index)).round(6)
    return pd.DataFrame({"fitness": values}, index).reset_index()


def bests(found):
    cases = {}
    for log in found:
        lowest = pd.Series(log.improvements["value"]).groupby(log.improvements["run"]).min()
        cases[log.problem, log.method] = sorted(lowest.round(9))
    return cases


def truth(finals):
    cases = {}
    for case, rows in finals.groupby(["function", "algorithm"]):
        cases[case] = sorted(rows["fitness"].round(9))
    return cases


def means(finals):
    return finals.groupby(["function", "algorithm"], as_index=False)["fitness"].mean()


def by_method(finals):
    return means(finals).pivot(index="function", columns="algorithm", values="fitness")


def notes(found):
    return " ".join(found[0].notes)


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, text in sheets.items():
            rows = [(line + ",,,").split(",")[:4] for line in text.splitlines()]
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return path


def stacked(finals, title="{}\n", gap="\n", **options):
    text = ""
    for problem, rows in finals.groupby("function"):
        table = rows.pivot(index="run", columns="algorithm", values="fitness")
        text += title.format(problem) + table.to_csv(**options) + gap
    return text


STACKS = {
    "plain": stacked,
    "no empty line": lambda f: stacked(f, gap=""),
    "comments": lambda f: stacked(f, "# {}\n"),
    "ornaments": lambda f: stacked(f, "=== {} ===\n----------\n"),
    "padded by a spreadsheet": lambda f: stacked(f, "{},,,\n", ",,,\n"),
    "a title for the file": lambda f: "All my results\n\n" + stacked(f),
    "the same remark below each title": lambda f: stacked(f, "{}\nsix runs of each\n"),
    "semicolons": lambda f: stacked(f, sep=";", decimal=","),
    "spaces": lambda f: stacked(f, sep=" "),
    "no column for the run": lambda f: stacked(f, index=False),
    "one header": lambda f: "run,DE,GWO,PSO\n" + stacked(f, header=False),
    "one header, and comments": lambda f: "run,DE,GWO,PSO\n" + stacked(f, "# {}\n", header=False),
    "statistics below each": lambda f: stacked(f, gap="Mean,1.5,2.5,3.5\nw/t/l,-,1/0/5,2/0/4\n\n"),
    "titled statistics": lambda f: stacked(f, gap="\nSummary\nMean,1.5,2.5,3.5\n\n"),
    "a closing line below each": lambda f: stacked(f, gap="That took a while.\n\n"),
}


@pytest.mark.parametrize("form", STACKS)
def test_titles_name_the_problems_of_stacked_tables(read, finals, form):
    assert bests(read(STACKS[form](finals))) == truth(finals)


@pytest.mark.parametrize("title", ["DE", "# DE", "% DE"])
@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_matrices_below_titles_are_not_pooled(read, title, separator):
    first = "9.5,7.5,7.5,3.5,1.5\n8.5,8.5,6.5,4.5,2.5\n"
    second = "9.25,8.25,7.25,7.25,5.25\n9.75,8.75,6.75,6.75,4.75\n"
    text = f"{title}\n{first}{title.replace('DE', 'PSO')}\n{second}".replace(",", separator)
    assert bests(read(text)) == {("problem", "DE"): [1.5, 2.5], ("problem", "PSO"): [4.75, 5.25]}


def test_a_title_is_selected_and_matched_as_a_sheet_is(read, finals):
    text = stacked(finals, "Case {}x\n")
    assert bests(read(text, pattern="runs.csv/Case {problem}x")) == truth(finals)
    chosen = read(text, pattern="runs.csv/Case {problem}x", select={"sheet": ["Case F2x"]})
    assert bests(chosen) == truth(finals[finals["function"] == "F2"])


def test_titles_without_a_role_are_asked_about(read, finals):
    text = stacked(finals).replace("F1", "beam").replace("F2", "truss").replace("F3", "spring")
    with pytest.raises(InputError, match=r'table .beam.*\n.*--pattern "runs.csv/\{problem\}"'):
        read(text)
    assert len(read(text, pattern="runs.csv/{problem}")) == 12


def test_a_heading_holds_for_the_titles_below_it(read, finals):
    text = ""
    for problem, of_problem in finals.groupby("function"):
        text += f"{problem}\n"
        for method, rows in of_problem.groupby("algorithm"):
            text += f"{method}\n" + rows[["run", "fitness"]].to_csv(index=False) + "\n"
    assert bests(read(text)) == truth(finals)


@pytest.mark.parametrize(
    "title", ["Dimension {}", "D = {}", "Means of the {}-dimensional problems"]
)
def test_titles_give_the_dimension(read, finals, title):
    table = by_method(finals)
    text = f"{title.format(10)}\n{table.to_csv()}\n{title.format(30)}\n{(table + 1).to_csv()}"
    found = bests(read(text))
    assert len(found) == 24
    assert found["F2 n=30", "DE"] == [pytest.approx(table.loc["F2", "DE"] + 1)]


def test_sheets_of_stacked_tables_give_both_names(tmp_path, finals):
    path = workbook(tmp_path / "book.xlsx", D10=stacked(finals), D30=stacked(finals))
    found = bests(logs.read(path))
    assert len(found) == 24
    assert found["F3 n=30", "GWO"] == truth(finals)["F3", "GWO"]


def test_a_fault_in_a_later_table_has_its_line_in_the_file(read):
    text = "F1\nrun,DE,PSO\n1,1.5,2.5\n2,3.5,1.5\n\nF2\nrun,DE,PSO\n1,1.5,oops\n2,3.5,1.5\n"
    with pytest.raises(InputError, match="table 'F2', line 8, column 3: 'oops'"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "function,DE,PSO\nF1,1.5,2.5\nF2,3.5,4.5\nfunction,DE,PSO\nF1,5.5,6.5\nF2,7.5,8.5\n",
        "function,DE,PSO\nF1,1.5,2.5\nF2,3.5,4.5\n\nfunction,GA,ABC\nF1,5.5,6.5\nF2,7.5,8.5\n",
        "9.5,7.5,3.5,1.5\n8.5,6.5,4.5,2.5\n# PSO\n9.5,8.5,7.5,5.5\n9.5,8.5,6.5,4.5\n",
        "Results\nrun,DE,PSO\n1,1.5,2.5\n2,3.5,4.5\nResults\nrun,DE,PSO\n1,5.5,6.5\n2,7.5,8.5\n",
    ],
)
def test_tables_that_no_titles_tell_apart_are_refused(read, text):
    with pytest.raises(InputError, match=r"holds several tables: the second begins on line \d"):
        read(text)


def test_headings_within_one_table_part_nothing(read, finals):
    table = by_method(finals)
    found = read(f"Unimodal\n{table[:2].to_csv()}\nMultimodal\n{table[2:].to_csv()}")
    assert bests(found) == truth(means(finals))
    assert "'Unimodal', 'Multimodal' are read as one table" in notes(found)


@pytest.mark.parametrize("remark", ["# batch {}", "# random seed {}", "# started"])
@pytest.mark.parametrize("header", ["run,evaluations,value\n", ""])
def test_comments_do_not_part_a_long_table(read, remark, header):
    first = "run,evaluations,value\n1,1,5.5\n1,2,4.5\n"
    found = read(f"{remark.format(1)}\n{first}{remark.format(2)}\n{header}2,1,7.5\n2,2,3.5\n")
    assert bests(found) == {("problem", "runs"): [3.5, 4.5]}


@pytest.mark.parametrize("second_run", [1, 2])
def test_long_tables_below_the_names_of_methods_are_not_pooled(read, second_run):
    header = "run,iteration,value\n"
    text = (
        f"# DE\n{header}1,1,5.5\n1,2,4.5\n# PSO\n{header}{second_run},1,7.5\n{second_run},2,3.5\n"
    )
    assert bests(read(text)) == {("problem", "DE"): [4.5], ("problem", "PSO"): [3.5]}


def test_titles_may_number_the_runs(read):
    text = "Run 1\niteration,best\n1,5.5\n2,4.5\nRun 2\niteration,best\n1,7.5\n2,3.5\n"
    assert bests(read(text)) == {("problem", "runs"): [3.5, 4.5]}
    assert bests(read(text.replace(",", " "))) == {("problem", "runs"): [3.5, 4.5]}


@pytest.mark.parametrize("legend", [["Best", "Better", "Worst"], ["", "population,50"]])
def test_a_legend_beyond_an_empty_column_is_left_out(read, finals, legend):
    lines = by_method(finals).to_csv().splitlines()
    for at, remark in enumerate(legend):
        lines[at] += f",,{remark}"
    found = read("\n".join(lines) + "\n")
    assert bests(found) == truth(means(finals))
    assert "beyond the empty column 5 is left out" in notes(found)


def test_a_short_column_of_values_is_no_legend(read):
    found = read("run,DE,,PSO\n1,1.5,,2.5\n2,3.5,,\n3,0.5,,\n4,4.5,,\n")
    assert bests(found)["problem", "PSO"] == [2.5]


@pytest.fixture(params=["csv", "xlsx", "frame"])
def saved_by_pandas(request, read, tmp_path):
    def read_table(table, **options):
        if request.param == "frame":
            return logs.read(table, **options)
        if request.param == "csv":
            return read(table.to_csv(), **options)
        table.to_excel(tmp_path / "runs.xlsx")
        return logs.read(tmp_path / "runs.xlsx", **options)

    return read_table


@pytest.mark.parametrize("values", ["fitness", ["fitness"]])
@pytest.mark.parametrize(
    ("index", "columns"),
    [
        ("run", ["function", "algorithm"]),
        ("run", ["algorithm", "function"]),
        ("function", ["algorithm", "run"]),
        ("algorithm", ["run", "function"]),
        (["function", "run"], "algorithm"),
    ],
)
def test_pandas_pivots_are_read(saved_by_pandas, finals, index, columns, values):
    table = finals.pivot(index=index, columns=columns, values=values)
    assert bests(saved_by_pandas(table)) == truth(finals)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("index", "columns"), [("run", ["function", "algorithm"]), ("function", ["algorithm", "run"])]
)
def test_levels_are_read_without_the_name_of_the_index(
    saved_by_pandas, finals, index, columns, named
):
    table = finals.pivot(index=index, columns=columns, values="fitness").rename_axis(index=None)
    if not named:
        table = table.rename(columns=lambda label: f"Run {label}" if label in range(9) else label)
        table = table.rename_axis(columns=[None, None])
    assert bests(saved_by_pandas(table)) == truth(finals)


def test_a_level_gives_its_role_to_unknown_names(saved_by_pandas, finals):
    finals = finals.replace({"DE": "ours", "GWO": "theirs", "PSO": "old"})
    for table in (
        finals.pivot(index="run", columns=["function", "algorithm"], values="fitness"),
        finals.pivot(index=["function", "run"], columns="algorithm", values=["fitness"]),
    ):
        assert bests(saved_by_pandas(table)) == truth(finals)


def test_unnamed_rows_that_only_fall_are_not_taken_for_runs(saved_by_pandas):
    columns = pd.MultiIndex.from_product([["F1", "F2"], ["DE", "PSO"]])
    table = pd.DataFrame(np.outer([9.5, 7.5, 4.5, 1.5], [1, 2, 3, 4]), columns=columns)
    with pytest.raises(InputError, match="--column iteration=row"):
        saved_by_pandas(table)
    assert bests(saved_by_pandas(table, columns={"iteration": "row"}))["F2", "DE"] == [4.5]


@pytest.mark.parametrize("swapped", [False, True])
def test_a_level_of_statistics_is_chosen_from(saved_by_pandas, finals, swapped):
    table = finals.groupby(["function", "algorithm"])["fitness"].agg(["mean", "std"]).unstack()
    if swapped:
        table = table.swaplevel(axis=1).sort_index(axis=1)
    with pytest.raises(InputError, match="--select measure=mean"):
        saved_by_pandas(table)
    assert bests(saved_by_pandas(table, select={"measure": ["mean"]})) == truth(means(finals))


def test_a_quantity_above_its_statistics_is_passed_over(saved_by_pandas, finals):
    table = finals.groupby(["function", "algorithm"]).agg({"fitness": ["mean", "std", "min"]})
    assert bests(saved_by_pandas(table.reset_index())) == truth(means(finals))
    assert bests(saved_by_pandas(table)) == truth(means(finals))


def test_merged_cells_above_the_methods_name_the_problems(read):
    text = ",F1,,F2,\nrun,DE,PSO,DE,PSO\n1,1.5,2.5,3.5,4.5\n2,0.5,6.5,7.5,2.25\n"
    assert bests(read(text))["F2", "PSO"] == [2.25, 4.5]


@pytest.mark.parametrize("percentiles", [None, [0.025, 0.975]])
def test_a_description_below_the_runs_is_left_out(saved_by_pandas, finals, percentiles):
    rows = finals[finals["function"] == "F1"].assign(function="problem")
    table = rows.pivot(index="run", columns="algorithm", values="fitness")
    found = saved_by_pandas(pd.concat([table, table.describe(percentiles)]))
    assert bests(found) == truth(rows)
    assert "left out: 'count', 'mean'" in notes(found)


def test_a_description_below_a_long_table_is_left_out(read):
    table = pd.DataFrame({"run": [1, 2, 3, 4], "fitness": [4.5, 1.5, 2.5, 8.5]})
    found = read(pd.concat([table, table.describe()]).to_csv())
    assert bests(found) == {("problem", "runs"): [1.5, 2.5, 4.5, 8.5]}


@pytest.mark.parametrize(
    "rows",
    [
        "w/t/l,4/0/0,1/1/2,0/0/4",
        "+/=/-,-,3/1/0,4/0/0",
        "Significant,yes,no,no",
        "w/t/l,4/0/0,1/1/2,0/0/4\nRank,1,2,3",
    ],
)
def test_last_rows_of_text_are_left_out(read, finals, rows):
    found = read(by_method(finals).to_csv() + rows + "\n")
    assert bests(found) == truth(means(finals))
    assert f"left out: '{rows.split(',')[0]}'" in notes(found)


def logbook(chapters):
    """Print three generations, with a chapter of three statistics for each name."""
    names = "avg     \tmax     \tmin     \tgen"
    width = len(names.expandtabs())
    text = io.StringIO()
    print("   \t      ", *[name.center(width) for name in chapters], sep="\t", file=text)
    print("   \t      ", *["-" * width] * len(chapters), sep="\t", file=text)
    print("gen\tnevals", *[names] * len(chapters), sep="\t", file=text)
    for generation, (cost, best) in enumerate([(40, 9.5), (28, 4.5), (25, 2.5)]):
        cells = [generation, cost]
        for lowest in chapters.values():
            cells += [best + 10, best + 20, best + lowest, generation]
        print(*cells, sep="\t", file=text)
    return text.getvalue()


def test_a_logbook_of_several_statistics_gives_the_fitness(read):
    (log,) = read(logbook({"depth": -2, "fitness": 0, "size": -1}), maximize=False)
    assert bests([log]) == {("problem", "runs"): [2.5]}
    assert list(log.lengths) == [93]


def test_a_logbook_with_unknown_chapters_asks_for_the_value(read):
    text = logbook({"quality": 0, "size": -1})
    with pytest.raises(InputError, match="value=quality min"):
        read(text, maximize=False)
    assert bests(read(text, columns={"value": "quality min"})) == {("problem", "runs"): [2.5]}


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_closing_lines_of_prose_are_left_out(read, separator):
    table = "gen,best\n0,9.5\n1,4.5\n".replace(",", separator)
    found = read(table + "-- End of evolution --\n\nBest individual is [0.1, 0.2], (0.05,)\n")
    assert bests(found) == {("problem", "runs"): [4.5]}
    assert "Rows beside the values are left out" in notes(found)


def test_a_short_last_row_is_not_taken_for_prose(read):
    with pytest.raises(InputError, match="line 4: the header on line 1 has 3 columns"):
        read("method,gen,best\nour DE,0,9.5\nour DE,1,4.5\nour DE\n")


def test_a_console_log_beside_a_table_is_left_out(tmp_path, finals):
    by_method(finals).to_csv(tmp_path / "means.csv")
    (tmp_path / "console.txt").write_text("Started\nsent 3 jobs\nsent 4 jobs\n\n" * 3)
    assert bests(logs.read(tmp_path)) == truth(means(finals))


@pytest.mark.parametrize("names", [["DE", "PSO"], ["fitness"]])
@pytest.mark.parametrize("runs", [7, 4000])
def test_a_description_is_known_without_its_names(read, names, runs):
    table = pd.DataFrame(np.random.default_rng(2).random((runs, len(names))), columns=names)
    both = pd.concat([table, table.describe()], ignore_index=True)
    layout = "long" if len(names) == 1 else None
    for found in (read(both.to_csv(index=False), layout=layout), logs.read(both, layout=layout)):
        assert list(bests(found).values()) == [sorted(table[name].round(9)) for name in names]
        assert " are left out" in notes(found)


def test_a_row_that_begins_with_a_spreadsheets_error_is_no_comment(read):
    found = read("9.5,7.5,3.5,1.5\n#N/A,6.5,4.5,2.5\n9.5,8.5,7.5,5.5\n", layout="run-rows")
    assert bests(found) == {("problem", "runs"): [1.5, 2.5, 5.5]}
