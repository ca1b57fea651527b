# SQLite's extension: column types, callbacks, a coroutine inside a query, and a channel.

package require sqlite3
sqlite3 db :memory:

proc check {actual expected} {
    if {$actual ne $expected} {
        error "got \"$actual\", and not \"$expected\""
    }
}

set count [expr {2 + 3}]
set code 90210
set blob [binary format c* {0 255}]
check [db eval {select typeof($count), typeof($code), typeof($blob)}] {integer text blob}

db function shout {string toupper}
db eval {create table notes (body); insert into notes values ('one'), ('two')}
proc bodies {} {
    db eval {select shout(body) as body from notes} {
        yield $body
    }
    return end
}
check [list [coroutine next bodies] [next] [next]] {ONE TWO end}

catch {db transaction {db eval {delete from notes}; error undone}}
set channel [db incrblob notes body 2]
check [read $channel] two
close $channel
db close
