# A pattern that leaves a folder and comes back, in every way that it can.
file mkdir /data/a /data/b /data/c
glob -nocomplain /data/[string repeat */../ 800]*
