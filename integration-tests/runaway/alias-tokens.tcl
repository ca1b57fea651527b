# A renamed alias keeps its token, so each new token is longer.
while 1 { interp alias {} a {} list; rename a r[incr i] }
