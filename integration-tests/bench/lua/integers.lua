-- language/integers.tcl
local best = 0
for start = 1, 29999 do
  local n, steps = start, 0
  while n ~= 1 do
    if n & 1 == 1 then n = 3 * n + 1 else n = n // 2 end
    steps = steps + 1
  end
  if steps > best then best = steps end
end
print(best)
