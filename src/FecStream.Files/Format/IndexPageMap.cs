namespace FecStream.Files;

/// <summary>
/// How far an index page is from its expected position in the parity file, and its checksum if its header was found.
/// </summary>
internal readonly record struct IndexPageLocation(long Shift, uint Checksum, bool HasHeader);

/// <summary>
/// Records where each index page of a set was found in the parity file. Parity cells have no headers, so after bytes
/// were inserted or deleted they are located from the pages next to them.
/// </summary>
internal sealed class IndexPageMap : IDisposable
{
    private readonly ScratchStorage _places;

    /// <summary>
    /// Locates all pages. It first looks for each page where the previous one predicts it, and searches only if that
    /// fails.
    /// </summary>
    public IndexPageMap(IndexPageFinder finder, FoundIndexPage first, string? scratchFolder)
    {
        _places = new ScratchStorage(scratchFolder);
        (SetIdentity label, SetLayout layout) = (first.Header.Label, first.Header.Label.Layout);
        IsUndamaged = finder.Length == layout.StoredBytes;
        long shift = first.Shift, pages = 0;
        for (FoundIndexPage? next = first; next is FoundIndexPage found;)
        {
            long page = found.Header.Page;
            if (found.Header.Label == label)
            {
                // If two pages have the same number, prefer the one with the same shift as the page before it. The
                // other is a misplaced copy.
                if (!this[page].HasHeader || found.Shift == shift)
                {
                    _places.Set(page, new IndexPageLocation(found.Shift, found.Header.Checksum, HasHeader: true));
                }

                IsUndamaged &= found is { Shift: 0, WasCorrected: false } && page == pages++;
                shift = found.Shift;
            }

            next = found.Header.Label == label && page + 1 < layout.IndexPages
                ? finder.ReadAt(layout.IndexPageAt(page + 1) + shift + PageHeader.RotationOf(layout, page + 1))
                : null;
            next ??= IsUndamaged && pages == layout.IndexPages ? null : finder.Search(found.Position + PageHeader.Size);
        }

        IsUndamaged &= pages == layout.IndexPages;
        shift = first.Shift;
        for (long page = 0; page < layout.IndexPages && !IsUndamaged; page++)
        {
            shift = this[page].HasHeader ? this[page].Shift : shift;
            _places.Set(page, this[page] with { Shift = shift });
        }
    }

    /// <summary>
    /// Whether the parity file has the expected length, and every header is undamaged and at its expected position.
    /// </summary>
    public bool IsUndamaged { get; }

    public IndexPageLocation this[long page] => _places.Get<IndexPageLocation>(page);

    public void Dispose() => _places.Dispose();
}
