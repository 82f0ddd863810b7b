"""The stages of `read_table`.

1. `source` fetches bytes. `encoding` with `delimited` or `spaced`, or `workbook`, makes a `grid`.
2. `layout` finds the table in the grid: `sections` parts stacked tables, `profile` tells values
   from words, `header` finds the names, and `headings` and `pairing` check them.
3. `columns` and `date_columns` type it with `numbers`, `dates`, `marks` and `missing_codes`.
4. `choices` picks the columns, and `gather` stacks them with `wide`. `times` makes one time with
   `time_parts`, `calendars` and `compact_dates`, and `frequencies` keeps one frequency.
5. `assemble` makes the Dataset with `places`.
"""
