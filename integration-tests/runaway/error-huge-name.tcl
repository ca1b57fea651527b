# A message and a code that both quote most of the memory.
namespace children [string repeat x 31000000]
