check "the readings agree" {
    set seconds [clock seconds]
    expr {[clock milliseconds] / 1000 >= $seconds && [clock microseconds] / 1000000 >= $seconds
          && [clock clicks -milliseconds] / 1000 >= $seconds}
} 1
check "the default format is complete" {clock format 1700000000 -gmt 1} {Tue Nov 14 22:13:20 GMT 2023}
check "date groups" {clock format 1709600000 -gmt 1 -format {%A %B %C %y %e %N %j %J %D %u %w %U %W %G-%V %g %EE}} \
    {Tuesday March 20 24  5  3 065 2460375 03/05/2024 2 2 09 10 2024-10 24 C.E.}
check "time groups" {clock format 47045 -timezone +0530 -format {%H %I %k %l %M %S %p %P %r %R %T %s %z %%}} \
    {18 06 18  6 34 05 PM pm 06:34:05 pm 18:34 18:34:05 47045 +0530 %}
check "a rule gives summer time" {clock format 1690000000 -timezone CET-1CEST -format {%H %Z}} {06 CEST}
check "the locale chooses the calendar" {
    lmap locale {{} en} {clock format -10000000000 -gmt 1 -locale $locale -format %Y-%m-%d}
} {1653-02-10 1653-01-31}
fails "a zone must exist" {clock format 0 -timezone :Orchard/Row} {time zone ":Orchard/Row" not found}
fails "there is one zone" {clock format 0 -gmt 1 -timezone :UTC} "cannot use -gmt and -timezone in same call"

foreach {format text time} {
    {%Y-%m-%dT%H:%M:%S%z} 2023-11-14T23:13:20+01:00 1700000000
    {%d %b %y %I%p %Z} {14 novem 23 5pm EST} 1699999200
    %Y%j 2024060 1709164800
    %G-W%V-%u 2021-W01-1 1609718400
    %d%m%Y 1122023 1676073600
    %H:%M 01:02 3720
    %a Fri 86400
} {
    check "$text is read as $format" [list clock scan $text -format $format -gmt 1 -base 0] $time
}
fails "text must match its format" {clock scan pear -format %Y} "input string does not match supplied format"

foreach {text time} {
    {2023-11-14 22:13:20} 1700000000  20231114T221320 1700000000  {Nov 14, 2023 10:13:20 pm} 1700000000
    {Tue, 14 Nov 2023 23:13:20 +0100} 1700000000  11/14/23 1699920000  {3 days 2 hours ago} -266400
    tomorrow 86400  {next friday} 691200  {next march} 5097600  {5am EST} 36000
} {
    check "$text is read freely" [list clock scan $text -gmt 1 -base 0] $time
}
fails "free text must make sense" {clock scan pear} {unable to convert date-time string "pear": syntax error (characters 0-3)}

check "a month ends where it ends" {clock format [clock add 1706659200 1 month -gmt 1] -gmt 1 -format %D} 02/29/2024
check "units apply in turn" {clock add 0 1 year -1 week 2 hours 3 minutes 4 seconds -gmt 1} 30938584
check "a day follows the wall clock" {expr {[clock add 1679745600 1 day -timezone CET-1CEST] - 1679745600}} 82800
check "a safe interpreter has a clock" {
    set child [interp create -safe]
    try {$child eval {clock format [clock scan 2001-02-03 -gmt 1] -gmt 1 -format %j}} finally {interp delete $child}
} 034
check "skipped and repeated times fall on one side" {
    lmap text {{2023-03-26 02:30} {2023-10-29 02:30}} {clock scan $text -timezone CET-1CEST}
} {1679790600 1698543000}
