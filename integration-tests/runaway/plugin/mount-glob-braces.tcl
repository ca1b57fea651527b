# A short pattern with a vast number of choices.
glob -nocomplain /data/[string repeat {{a,b}} 800]
