# A method that calls back into a call of the same method, and releases its own handle meanwhile.
proc again {handle} { $handle release; set next [object]; $next visit [list again $next] }
again [object]
