# A long text split by a long set of separators.
split [string repeat \u00e9 2000000] [string repeat \u00e8 2000000]
