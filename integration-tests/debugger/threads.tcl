# An object, a namespace and two suspended coroutines.
namespace eval ::queue {
    variable served 0
    proc next {name} {
        variable served
        yield
        incr served
    }
    proc worker {name} {
        next $name
    }
}
oo::class create Desk {
    variable open
    constructor {} { set open yes }
    method serve {who} {
        $who
    }
}
array set rank {first 1 second 2}
coroutine first ::queue::worker Ada
coroutine second ::queue::worker Bo
Desk create desk
foreach who {first second} {
    desk serve $who
}
puts "served $::queue::served"
