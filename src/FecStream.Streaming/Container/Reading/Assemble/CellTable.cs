namespace FecStream.Streaming;

/// <summary>
/// The cells of a stripe by index. It grows in small pages, so its size follows the cells and not what a header claims.
/// </summary>
internal sealed class CellTable
{
    private const int PageSize = 64;

    private static readonly ReceivedCell Absent;

    private readonly Dictionary<int, ReceivedCell[]> _pages = [];

    public IEnumerable<ReceivedCell> All => _pages.Values.SelectMany(page => page);

    public ref readonly ReceivedCell this[int index] =>
        ref _pages.TryGetValue(index / PageSize, out ReceivedCell[]? page) ? ref page[index % PageSize] : ref Absent;

    /// <summary>The entry of a cell, to be written.</summary>
    public ref ReceivedCell Slot(int index)
    {
        if (!_pages.TryGetValue(index / PageSize, out ReceivedCell[]? page))
        {
            _pages.Add(index / PageSize, page = new ReceivedCell[PageSize]);
        }

        return ref page[index % PageSize];
    }
}
