# The Safe Base finds installed packages although nothing has searched for one yet.

set child [safe::interpCreate]
puts [$child eval {package require csv; csv::split a,b}]
