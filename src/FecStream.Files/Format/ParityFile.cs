using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>A parity file that is open and locked, with its index recovered and confirmed.</summary>
internal sealed class ParityFile : IDisposable
{
    // The maximum number of different sets to try. Stale sectors can contain the headers of other sets, and ruling out
    // each one costs a pass over the file.
    private const int MaxLabels = 8;

    private readonly IndexPageMap _places;
    private SafeFileHandle _file;
    private DiskReader _disk;

    private ParityFile(
        SafeFileHandle file, DiskReader disk, IndexPageMap places, SetIdentity label, SetIndex index,
        bool isIndexDamaged) =>
        (_file, _disk, _places, Label, Index, IsIndexDamaged) = (file, disk, places, label, index, isIndexDamaged);

    public SetIdentity Label { get; }

    public SetIndex Index { get; }

    public FileTime Modified => FileTime.From(File.GetLastWriteTimeUtc(_file));

    /// <summary>Whether the parity file is damaged anywhere other than in its parity cells.</summary>
    public bool IsIndexDamaged { get; }

    public static ParityFile Open(
        string path, bool exclusive, DiskReader disk, string? scratchFolder, CancellationToken cancellationToken)
    {
        SafeFileHandle file = FileErrors.Guard("read", $"'{path}'", () => LockedFile.Open(path, exclusive));
        try
        {
            IndexPageFinder finder = new(file, disk, cancellationToken);
            HashSet<SetIdentity> tried = [];
            for (long from = 0; tried.Count < MaxLabels && finder.Search(from) is FoundIndexPage found;
                from = found.Position + 1)
            {
                // A header can claim any size, so skip one whose index could not fit in the file.
                if (tried.Add(found.Header.Label) && found.Header.Label.Layout.IndexBytes <= finder.Length
                    && TryOpen(file, disk, finder, found, scratchFolder, cancellationToken) is ParityFile parity)
                {
                    return parity;
                }
            }

            if (finder.Unsupported is string feature)
            {
                throw UnrecognisedFormatException.Newer(feature);
            }

            throw tried.Count > 0
                ? new SetLostException(path)
                : new UnrecognisedFormatException($"'{path}' is not a FecStream parity file.");
        }
        catch (Exception failure)
        {
            file.Dispose();
            if (failure is FormatException)
            {
                throw new UnrecognisedFormatException($"'{path}' is not a valid parity file: {failure.Message}.");
            }

            throw;
        }
    }

    /// <summary>
    /// Reads parity cells. Unreadable bytes are returned as zeroes, and reported to <paramref name="onHole"/>.
    /// </summary>
    public void ReadParity(long firstCell, Span<byte> cells, Action<int, int, Exception?>? onHole = null)
    {
        SetLayout layout = Index.Layout;
        foreach ((int skipped, int count, long offset, long page) in layout.ParityRanges(
            firstCell, cells.Length / Cell.Size))
        {
            // If the index pages before and after these cells have different shifts, bytes were inserted or deleted
            // between them. Read with the first shift, and retry each cell that fails its checksums with the second.
            long shift = _places[page].Shift,
                nextShift = page + 1 < layout.IndexPages ? _places[page + 1].Shift : shift;
            Span<byte> contiguous = cells.Slice(skipped * Cell.Size, count * Cell.Size);
            _disk.ReadZeroFilled(
                _file, contiguous, offset + shift, (at, length, error) =>
                    onHole?.Invoke((skipped * Cell.Size) + at, length, error));
            for (int i = 0; i < count && nextShift != shift; i++)
            {
                Span<byte> cell = contiguous.Slice(i * Cell.Size, Cell.Size);
                if (!Index.SumsOf(firstCell + skipped + i).Match(cell))
                {
                    _disk.ReadZeroFilled(_file, cell, offset + (i * Cell.Size) + nextShift);
                }
            }
        }
    }

    /// <summary>Reads parity cells, and returns the <see cref="CellChecksums.Check"/> of each.</summary>
    public uint[] ReadParityChecks(long firstCell, Span<byte> cells)
    {
        ReadParity(firstCell, cells);
        uint[] checks = new uint[cells.Length / Cell.Size];
        for (int i = 0; i < checks.Length; i++)
        {
            checks[i] = Cell.Check(cells.Slice(i * Cell.Size, Cell.Size));
        }

        return checks;
    }

    /// <summary>Reads a range of index pages again, and returns whether headers and payloads are intact.</summary>
    public bool AreIndexPagesIntact(long first, long end) =>
        Enumerable.Sequence(first, end - 1, 1).All(new IndexReader(_file, _disk, Label, _places).IsIntact);

    /// <summary>Closes and unlocks the file, but keeps the index.</summary>
    public void CloseFile() => _file.Dispose();

    /// <summary>
    /// Opens the file again after <see cref="CloseFile"/>, for reading. The caller knows that it was not replaced.
    /// </summary>
    public void ReopenFile(string path, DiskReader disk) =>
        (_file, _disk) = (FileErrors.Guard("read", $"'{path}'", () => LockedFile.Open(path, exclusive: false)), disk);

    public void Dispose()
    {
        _file.Dispose();
        _places.Dispose();
        Index.Dispose();
    }

    private static ParityFile? TryOpen(
        SafeFileHandle file, DiskReader disk, IndexPageFinder finder, FoundIndexPage first, string? scratchFolder,
        CancellationToken cancellationToken)
    {
        (SetIdentity label, IndexPageMap places) = (first.Header.Label, new(finder, first, scratchFolder));
        (ScratchStorage bytes, EntryTable entries) = (new(scratchFolder), new(scratchFolder));
        ParityFile? parity = null;
        try
        {
            IndexReader reader = new(file, disk, label, places);
            if (reader.TryRead(bytes, cancellationToken))
            {
                SetIndex index = new(label.Layout, bytes, EntryListCodec.Read(bytes, label.Layout, entries), entries);
                parity = new ParityFile(file, disk, places, label, index, reader.IsDamaged);
            }

            return parity;
        }
        finally
        {
            if (parity is null)
            {
                Array.ForEach<IDisposable>([bytes, entries, places], resource => resource.Dispose());
            }
        }
    }
}
