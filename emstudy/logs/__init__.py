"""Reading the runs that other tools made: tables, COCO's logs and IOHprofiler's.

`read` turns files into `Logged` records, one for each problem and method. Begin with
`logged.py`, which defines that record, and then with `read` in `sources.py`.

How a file becomes runs
-----------------------
1. `files` lists a folder or an archive, and `sources` gives each file to its reader.
2. A tool's log says what its numbers mean, so `coco` and `profiler` make `Logged` at once.
   `blocks` parses the rows of both, and `profiler_checks` checks IOHprofiler's.
3. A table does not say so, and takes more steps:

   - `containers` finds the tables in a file. `delimited` reads text, and `frames` reads
     DataFrames and Parquet. A `grids.Grid` holds cells whose layout is not yet known.
   - `finding` parts the tables of a text or a sheet from each other, and from titles and remarks.
   - `roles` says which column is the run, the value and so on, and `layouts` says which way
     the table lies. Both follow the user's `choices`, and else the headers (`vocabulary`).
   - `wide` turns a table with values in many columns into a long one, with one value in
     each row: a `cells.Cells`. On the way they are a `matrices.Matrix`, from which `asides`
     takes what is no result. `headers` splits names such as "DE_F1". If nothing shows the
     layout, `readings` offers the likely ones. `run_checks` doubts columns that pass for runs.
   - Among the tables of a source (a `found.Found`), `siblings` has those of one shape read
     alike, `leaving` says which are left out, and `families` asks which kind has the runs.
   - `paths` takes from the names of files and folders what no column gives.
   - `table` gathers the rows into `Logged`. `evidence` refuses, with a question, a table
     that seems to mean something else.

4. `joining` joins the pieces that are of one method on one problem, and labels them. Before
   that, `pooling` checks that those from several tables belong together.

What can be read in two ways raises a `refusals.Refusal`, which carries its answers. `foresight`
tries them, and adds what would be asked next.

After that, `matching` puts several sources on one scale, and `claims` holds the analysis to
what they can show. `doubts` warns of a reading that no experiment would give.
`shares` turns checkpoints at shares of the budget into evaluations.

Where a new format goes
-----------------------
- A tool's own log: write a module with ``read(files, notes)``, as in `coco`. It returns its
  records (`logged.from_runs` makes them) and the names of the files that it used. Add it to
  the readers in `sources._read_tree`. If its file may be given alone, without its folder, add
  the file's ending to `sources._LOG_INDEXES`.
- Another kind of file that holds a table: add it to `containers.tables`, and its ending to
  `sources._MAYBE_TABLES`. Take the ending out of `containers._NOT_READ`, if it is there.
- Another name for a column: add it to `roles._OTHER_NAMES`.

The tests are in ``tests/logs``.
"""

from emstudy.logs.logged import Logged
from emstudy.logs.sources import Source, read

__all__ = ["Logged", "Source", "read"]
