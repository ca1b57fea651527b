# Records the ledger in the file that is named.
set rates 1
plugin service rate {apply {{args} { incr ::rates }}}
plugin load plugins/ledger -time 600s -record [lindex $argv 0]
plugin call ledger add 1 2
plugin call ledger add 10
catch {plugin call ledger report}
plugin unload ledger
