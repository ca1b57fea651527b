proc total {args} {
    set cents 0
    foreach article $args { incr cents [price $article] }
    format %d.%02d [expr {$cents / 100}] [expr {$cents % 100}]
}
