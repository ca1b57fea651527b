# One long argument, used many times.
format [string repeat {%1$s} 100000] [string repeat a 100000]
