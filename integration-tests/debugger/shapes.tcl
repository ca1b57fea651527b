oo::class create Walker {
    method walk {steps} {
        foreach step $steps {
            yield $step
        }
    }
}
proc twice {body} {
    uplevel 1 $body
    uplevel 1 $body
}
coroutine next_step [Walker new] walk {left right}
next_step
twice {
    apply {{n} {
        incr n
    }} 1
}
after 0 {
    set done [string cat \
        yes]
}
vwait done
eval [string map {X puts} {X built; X again}]
