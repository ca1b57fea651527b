# Lookaheads within lookaheads, each of which reads to the end.
regexp {(?=.*(?=.*(?=.*b)))} [string repeat a 100000]
