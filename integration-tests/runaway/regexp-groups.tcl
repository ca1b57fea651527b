# A great many groups, each of which has a choice.
regexp -inline [string repeat (a*) 20000] [string repeat a 20000]
