"""What every report is made from: pages, tables, the look of figures, and the output folder."""
