using System.Collections.Concurrent;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>A range of neighbouring groups that are processed together.</summary>
internal sealed record BandRange(int FirstGroup, int Groups);

/// <summary>Decides how wide the bands of a set are, and which threads work on which.</summary>
/// <remarks>
/// A spinning disk needs long reads, and so wide bands. All threads then work on one band, and wait for each other
/// after each step. The processor is much faster if each thread has a narrow band of its own, which stays in that
/// core's cache. Narrow bands are used where the page cache can be asked to load the rows of a wide band ahead.
/// </remarks>
internal sealed class BandSchedule
{
    // Reads of 64 KiB are long enough to make system calls cheap, and a band then takes a few megabytes.
    private const int NarrowWidth = 16;

    // Small files are opened for each read and each request, which would cost more than narrow bands save.
    private const long MinMeanFileSize = 128 << 10;

    private readonly OperationContext _operation;
    private readonly SetIndex _index;
    private readonly ConcatenatedFileReader _reader;
    private readonly int _wideWidth;
    private readonly Lock _lock = new();

    // The group up to which the rows have been requested from the disk.
    private int _requestedTo;

    /// <param name="operation">The context of the run.</param>
    /// <param name="index">The set.</param>
    /// <param name="reader">Reads the set's files.</param>
    /// <param name="wideWidth">The number of groups whose rows all fit in memory.</param>
    /// <param name="rowsInNarrowBand">The rows that a narrow band would hold; null if bands must be wide.</param>
    public BandSchedule(
        OperationContext operation, SetIndex index, ConcatenatedFileReader reader, int wideWidth, int? rowsInNarrowBand)
    {
        (_operation, _index, _reader, _wideWidth) = (operation, index, reader, wideWidth);

        // A set that fits in one wide band is read from front to back, which needs no requests.
        bool canRequestAhead = OperatingSystem.IsLinux() && operation.Reader.From == ReadFrom.Cache
            && wideWidth < index.Layout.Groups && index.Entries.DataBytes >= index.Entries.Count * MinMeanFileSize;
        (Width, BandsAtOnce) = (wideWidth, 1);
        if (canRequestAhead && wideWidth >= 2 * NarrowWidth && rowsInNarrowBand is int rows)
        {
            long bandsThatFit = (long)wideWidth * index.Layout.Rows / (NarrowWidth * rows);
            (Width, BandsAtOnce) = (NarrowWidth, (int)Math.Clamp(bandsThatFit, 1, operation.Threads));
        }
    }

    /// <summary>The most groups in a band.</summary>
    public int Width { get; }

    public int BandsAtOnce { get; }

    public int ThreadsPerBand => _operation.Threads / BandsAtOnce;

    /// <summary>Processes bands, which must be in ascending order.</summary>
    /// <param name="bands">The bands.</param>
    /// <param name="allocate">Allocates the memory for a band, which is used again for later bands.</param>
    /// <param name="process">Processes one band, on <see cref="ThreadsPerBand"/> threads.</param>
    public void Run<TMemory>(List<BandRange> bands, Func<TMemory> allocate, Action<TMemory, BandRange> process)
        where TMemory : class
    {
        // A bag gives a thread the item that the same thread has added, which is still in its cache.
        ConcurrentBag<TMemory> idle = [];
        using LastOpenedFiles files = _reader.KeptOpen = new LastOpenedFiles();
        try
        {
            _operation.For(bands.Count, BandsAtOnce, i =>
            {
                TMemory memory = idle.TryTake(out TMemory? used) ? used : allocate();
                RequestAhead(bands[(int)i]);
                process(memory, bands[(int)i]);
                idle.Add(memory);
            });
        }
        finally
        {
            // The items of a bag would otherwise stay alive until it has been finalised.
            idle.Clear();
            _reader.KeptOpen = null;
        }
    }

    // Other threads wait for the lock, because their short reads would otherwise reach the disk before the requests.
    private void RequestAhead(BandRange band)
    {
        SetLayout layout = _index.Layout;
        lock (_lock)
        {
            if (Width == _wideWidth || band.FirstGroup + band.Groups <= _requestedTo)
            {
                return;
            }

            int first = Math.Max(band.FirstGroup, _requestedTo);
            _requestedTo = Math.Min(layout.Groups, first + _wideWidth);
            for (int row = 0; row < layout.DataRows; row++)
            {
                long cells = layout.CellsIn(row, first, _requestedTo - first);
                ByteRange range = new((layout.RowStart(row) + first) * Cell.Size, cells * Cell.Size);
                _reader.ReadAhead(range, cells > 0 ? _index.Entries.Overlapping(range.Offset, range.End) : []);
            }
        }
    }
}
