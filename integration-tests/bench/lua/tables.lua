-- language/tables.tcl
local seed, counts, nested, last, gaps = 1, {}, {}, {}, {}
for i = 0, 299999 do
  seed = (seed * 1103515245 + 12345) % 2147483648
  local key = "k" .. seed // 256 % 5000
  counts[key] = (counts[key] or 0) + 1
  nested[i % 16] = nested[i % 16] or {}
  nested[i % 16][key] = i
  if last[key] then gaps[key] = (gaps[key] or 0) + i - last[key] end
  last[key] = i
end
local keys, inner, sum = 0, 0, 0
for key, count in pairs(counts) do keys, sum = keys + 1, sum + count * gaps[key] end
for _ in pairs(nested[3]) do inner = inner + 1 end
print(keys .. " " .. inner .. " " .. sum)
