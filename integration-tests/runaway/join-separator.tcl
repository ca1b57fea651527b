# A long separator between many elements.
join [lrepeat 100000 a] [string repeat - 100000]
