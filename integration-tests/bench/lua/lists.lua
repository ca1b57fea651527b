-- language/lists.tcl. Lua's sort is not stable, so the prime breaks ties.
local bound, marks, rows = 1000000, {}, {}
for n = 1, bound do marks[n] = true end
for n = 2, bound - 1 do
  if marks[n] then
    rows[#rows + 1] = { n * 7919 % 10007, n }
    for m = n * n, bound - 1, n do marks[m] = false end
  end
end
table.sort(rows, function(a, b) return a[1] < b[1] or a[1] == b[1] and a[2] < b[2] end)
local sum = 0
for i = 1, 50000 do sum = sum + (rows[i][1] ~ rows[i][2]) end
print(sum)
