# A template that multiplies each match.
regsub -all .+ [string repeat a 1000000] [string repeat & 100000]
