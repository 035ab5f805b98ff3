"""The cost of the best alignment, by trying every gap that can end at every cell."""


def gap_cost(costs, size):
    return min(costs.short_open + costs.short_base * size, costs.long_open + costs.long_base * size) if size else 0


def least_cost(base, other, costs):
    gaps = [gap_cost(costs, size) for size in range(max(len(base), len(other)) + 1)]
    table = {(0, 0): 0}
    for i in range(len(base) + 1):
        for j in range(i == 0, len(other) + 1):
            ways = [table[k, j] + gaps[i - k] for k in range(i)] + [table[i, k] + gaps[j - k] for k in range(j)]
            if i and j:
                ways.append(table[i - 1, j - 1] + costs.mismatch * (base[i - 1] != other[j - 1]))
            table[i, j] = min(ways)
    return table[len(base), len(other)]
