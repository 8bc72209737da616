"""Read the files that testing machines export, and make curves of them.

text     a file as lines of cells, and the words, units and numbers in them
tables   the tables of numbers in those lines, and what each column measures
columns  which columns are deformation and load, for which specimen, and their values in our units

`building` makes curves of the columns, `envelope` finds their first loading, and `advice` warns of slack,
preload and other faults of the test.
"""
