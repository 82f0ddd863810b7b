"""From text whose columns are parted by spaces to rows of cells.

Spaces also part the words of titles, names and remarks, and an empty cell leaves no trace but its
width. So a row is cut by counting only where the count is right, and otherwise by position. Lines
that are neither data nor sure names stay whole, in one cell.
"""
