-- language/floats.tcl
local size, count = 150, 0
for row = 0, size - 1 do
  local ci = 2.0 * row / size - 1.0
  for col = 0, size - 1 do
    local cr, x, y, i = 2.5 * col / size - 2.0, 0.0, 0.0, 0
    while i < 100 and x * x + y * y <= 4.0 do
      x, y, i = x * x - y * y + cr, 2.0 * x * y + ci, i + 1
    end
    if i == 100 then count = count + 1 end
  end
end
print(count)
