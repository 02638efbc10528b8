namespace FecStream.Files;

/// <summary>Where a page of the index lies, if not in its place, and its checksum, if its header was read.</summary>
internal readonly record struct PagePlace(long Shift, uint Checksum, bool HasHeader);

/// <summary>
/// The places of the pages of one set. They also place the parity cells, which have no headers, after bytes were
/// inserted into the parity file or deleted from it.
/// </summary>
internal sealed class PageMap : IDisposable
{
    private readonly Scratch _places;

    /// <summary>It looks where the last page says the next must be, and searches only when that fails.</summary>
    public PageMap(PageFinder finder, FoundPage first, string? scratchFolder)
    {
        _places = new Scratch(scratchFolder);
        (SetLabel label, SetLayout layout) = (first.Header.Label, first.Header.Label.Layout);
        IsRegular = finder.Length == layout.StoredBytes;
        long shift = first.Shift, pages = 0;
        for (FoundPage? next = first; next is FoundPage found;)
        {
            long page = found.Header.Page;
            if (found.Header.Label == label)
            {
                // Of two pages with one number, the one in line with its neighbour is not the misplaced one.
                if (!this[page].HasHeader || found.Shift == shift)
                {
                    _places.Set(page, new PagePlace(found.Shift, found.Header.Checksum, HasHeader: true));
                }

                IsRegular &= found is { Shift: 0, WasCorrected: false } && page == pages++;
                shift = found.Shift;
            }

            next = found.Header.Label == label && page + 1 < layout.IndexPages
                ? finder.ReadAt(layout.IndexPageAt(page + 1) + shift + PageHeader.RotationOf(layout, page + 1))
                : null;
            next ??= IsRegular && pages == layout.IndexPages ? null : finder.Search(found.Position + PageHeader.Size);
        }

        IsRegular &= pages == layout.IndexPages;
        shift = first.Shift;
        for (long page = 0; page < layout.IndexPages && !IsRegular; page++)
        {
            shift = this[page].HasHeader ? this[page].Shift : shift;
            _places.Set(page, this[page] with { Shift = shift });
        }
    }

    /// <summary>Whether the file has its length, and every header is sound and in its place.</summary>
    public bool IsRegular { get; }

    public PagePlace this[long page] => _places.Get<PagePlace>(page);

    public void Dispose() => _places.Dispose();
}
