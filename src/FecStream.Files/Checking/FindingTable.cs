using System.Diagnostics.CodeAnalysis;

namespace FecStream.Files;

/// <summary>
/// A thread-safe map from the number of an entry to how it differs. It takes 8 bytes for an entry, where a concurrent
/// dictionary takes about 60, and it needs no sorting.
/// </summary>
/// <param name="entries">The number of entries in the set.</param>
internal sealed class FindingTable(int entries)
{
    // Pages are made on demand, so that a few findings in a large set take little memory.
    private const int PageLength = 1024;

    private readonly DifferingEntry?[]?[] _pages = new DifferingEntry?[]?[(entries / PageLength) + 1];
    private readonly Lock _lock = new();

    public int Count { get; private set; }

    public bool IsEmpty => Count == 0;

    /// <summary>The findings, sorted by entry number.</summary>
    public IEnumerable<DifferingEntry> Values => _pages.SelectMany(page => page ?? []).OfType<DifferingEntry>();

    public DifferingEntry this[int number]
    {
        get => GetValueOrDefault(number) ?? throw new KeyNotFoundException($"Entry {number} does not differ.");
        set => Replace(number, value);
    }

    public DifferingEntry? GetValueOrDefault(int number) => _pages[number / PageLength]?[number % PageLength];

    public bool ContainsKey(int number) => GetValueOrDefault(number) is not null;

    public bool TryGetValue(int number, [NotNullWhen(true)] out DifferingEntry? finding) =>
        (finding = GetValueOrDefault(number)) is not null;

    public DifferingEntry GetOrAdd(int number, Func<int, DifferingEntry> create)
    {
        lock (_lock)
        {
            return GetValueOrDefault(number) ?? (this[number] = create(number));
        }
    }

    /// <summary>Copies <see cref="Values"/> into a list that is made at its final size.</summary>
    public List<DifferingEntry> ToList()
    {
        List<DifferingEntry> list = new(Count);
        list.AddRange(Values);
        return list;
    }

    public void Remove(int number) => Replace(number, null);

    private void Replace(int number, DifferingEntry? finding)
    {
        lock (_lock)
        {
            Count += (finding is null ? 0 : 1) - (ContainsKey(number) ? 1 : 0);
            (_pages[number / PageLength] ??= new DifferingEntry?[PageLength])[number % PageLength] = finding;
        }
    }
}
