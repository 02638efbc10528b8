namespace FecStream.Streaming;

/// <summary>
/// The received cells of one stripe, looked up by index. The table grows in small pages, so its size depends on the
/// cells that arrived and not on the count that a header claims.
/// </summary>
internal sealed class CellTable
{
    private const int PageSize = 64;

    private static readonly ReceivedCell Absent;

    private readonly Dictionary<int, ReceivedCell[]> _pages = [];

    public IEnumerable<ReceivedCell> All => _pages.Values.SelectMany(page => page);

    public ref readonly ReceivedCell this[int index] =>
        ref _pages.TryGetValue(index / PageSize, out ReceivedCell[]? page) ? ref page[index % PageSize] : ref Absent;

    /// <summary>Returns the writable entry for a cell, and allocates its page if needed.</summary>
    public ref ReceivedCell Slot(int index)
    {
        if (!_pages.TryGetValue(index / PageSize, out ReceivedCell[]? page))
        {
            _pages.Add(index / PageSize, page = new ReceivedCell[PageSize]);
        }

        return ref page[index % PageSize];
    }
}
