using FecStream.Decoding;
using FecStream.Kernels;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>The header of an index page, and the position in the parity file at which it was found.</summary>
internal readonly record struct FoundIndexPage(PageHeader Header, long Position, bool WasCorrected)
{
    /// <summary>The distance in bytes from the page's expected position to where it was found.</summary>
    public long Shift => Position - Header.Rotation - Header.Label.Layout.IndexPageAt(Header.Page);
}

/// <summary>Finds and parses the headers of index pages in a parity file that may be damaged.</summary>
internal sealed class IndexPageFinder(SafeFileHandle file, DiskReader disk, CancellationToken cancellationToken)
{
    private readonly byte[] _buffer = new byte[64 * 1024];
    private readonly byte[] _header = new byte[PageHeader.Size];
    private ErrataDecoder? _decoder;

    public long Length { get; } = RandomAccess.GetLength(file);

    /// <summary>
    /// The first unsupported version or flag that was seen in a valid header; null if there was none.
    /// </summary>
    public string? Unsupported { get; private set; }

    public FoundIndexPage? ReadAt(long position)
    {
        disk.ReadZeroFilled(file, _header, position);
        return Parse(position);
    }

    /// <summary>
    /// Finds the first header at or after a position. A position is tried if at least two of the four magic bytes
    /// match.
    /// </summary>
    public FoundIndexPage? Search(long from)
    {
        for (int places = _buffer.Length - PageHeader.Size; from < Length; from += places)
        {
            cancellationToken.ThrowIfCancellationRequested();
            disk.ReadZeroFilled(file, _buffer, from);
            ReadOnlySpan<byte> starts = _buffer.AsSpan(0, places + 3);
            for (int at = 0;
                ByteRowOperations.IndexOfTwoInFour(starts[at..], PageHeader.Mark) is >= 0 and int skipped; at++)
            {
                at += skipped;
                _buffer.AsSpan(at, PageHeader.Size).CopyTo(_header);
                if (Parse(from + at) is FoundIndexPage found)
                {
                    return found;
                }
            }
        }

        return null;
    }

    private FoundIndexPage? Parse(long position)
    {
        bool clean = PageHeader.Code.IsCodeword(_header);
        bool isValid = clean || PageHeader.Code.TryCorrect(_header, [], _decoder ??= PageHeader.Code.NewDecoder());
        if (!isValid || !_header.AsSpan().StartsWith(PageHeader.Mark))
        {
            return null;
        }

        string? unsupported = PageHeader.FindUnsupported(_header);
        Unsupported ??= unsupported;
        return unsupported is null && PageHeader.Read(_header) is PageHeader header
            ? new FoundIndexPage(header, position, !clean)
            : null;
    }
}
