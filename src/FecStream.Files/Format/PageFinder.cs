using FecStream.Decoding;
using FecStream.Kernels;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>A header, and where in the parity file it was found.</summary>
internal readonly record struct FoundPage(PageHeader Header, long Position, bool WasCorrected)
{
    /// <summary>How far its page lies from its place.</summary>
    public long Shift => Position - Header.Rotation - Header.Label.Layout.IndexPageAt(Header.Page);
}

/// <summary>Finds and reads the headers in a damaged parity file.</summary>
internal sealed class PageFinder(SafeFileHandle file, DiskReader disk, CancellationToken cancellationToken)
{
    private readonly byte[] _buffer = new byte[64 * 1024];
    private readonly byte[] _header = new byte[PageHeader.Size];
    private ErrataDecoder? _decoder;

    public long Length { get; } = RandomAccess.GetLength(file);

    /// <summary>What a sound header from a newer format used, if one was met.</summary>
    public string? Unsupported { get; private set; }

    public FoundPage? ReadAt(long position)
    {
        disk.ReadAround(file, _header, position);
        return Parse(position);
    }

    /// <summary>The first header from a position on. Two bytes of the mark are enough for a try.</summary>
    public FoundPage? Search(long from)
    {
        for (int places = _buffer.Length - PageHeader.Size; from < Length; from += places)
        {
            cancellationToken.ThrowIfCancellationRequested();
            disk.ReadAround(file, _buffer, from);
            ReadOnlySpan<byte> starts = _buffer.AsSpan(0, places + 3);
            for (int at = 0; ByteRows.IndexOfTwoInFour(starts[at..], PageHeader.Mark) is >= 0 and int skipped; at++)
            {
                at += skipped;
                _buffer.AsSpan(at, PageHeader.Size).CopyTo(_header);
                if (Parse(from + at) is FoundPage found)
                {
                    return found;
                }
            }
        }

        return null;
    }

    private FoundPage? Parse(long position)
    {
        bool clean = PageHeader.Code.IsCodeword(_header);
        if (!(clean || PageHeader.Code.TryCorrect(_header, [], _decoder ??= PageHeader.Code.NewDecoder()))
            || !_header.AsSpan().StartsWith(PageHeader.Mark))
        {
            return null;
        }

        string? unsupported = PageHeader.FindUnsupported(_header);
        Unsupported ??= unsupported;
        return unsupported is null && PageHeader.Read(_header) is PageHeader header
            ? new FoundPage(header, position, !clean)
            : null;
    }
}
