# A long text trimmed by a long set.
string trim [string repeat \u00e9 2000000] [string repeat \u00e8 2000000]\u00e9
