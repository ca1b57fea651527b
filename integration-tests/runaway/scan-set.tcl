# A long text read by a long set.
scan [string repeat a 2000000] "%\[[string repeat b 2000000]a\]"
