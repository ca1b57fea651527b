# A very long date in free form.
clock scan [string repeat {1 day } 3000000] -gmt 1
