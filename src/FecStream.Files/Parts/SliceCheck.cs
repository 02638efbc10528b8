namespace FecStream.Files;

/// <summary>
/// Confirms that a part is intact, a slice at a time. It applies the tests of <see cref="DamageScan"/> to the files,
/// the parity and the index, but stops at the first difference, and leaves the diagnosis to a <see cref="RotCheck"/>.
/// </summary>
/// <remarks>
/// The index of a huge part is too large to load for each slice, so it is kept between slices. The parity file is not
/// kept open, because its lock would stop a repair.
/// </remarks>
internal sealed class SliceCheck : IDisposable
{
    private readonly ParityFile _parity;

    private SliceCheck(ParityPart part, ParityFile parity)
    {
        (Part, _parity) = (part, parity);
        Position = new($"{parity.Label.Digest.First:x16}{parity.Label.Digest.Second:x16}", default, Files: 0);
    }

    public ParityPart Part { get; }

    /// <summary>The end of what is confirmed. It stays valid if a slice is cancelled.</summary>
    public ScrubPosition Position { get; private set; }

    public bool IsFinished => Position.Cells == End;

    private SetIndex Index => _parity.Index;

    private long End => Index.Layout.Cells + Index.Layout.IndexPages;

    /// <summary>
    /// Loads a part's index. That may use the page cache, because the last slices read the index from the disk itself.
    /// </summary>
    public static SliceCheck Open(ParityPart part, Disk disk, CancellationToken cancellationToken)
    {
        ParityFile parity =
            ParityFile.Open(part.Path, exclusive: false, new DiskReader(disk, ReadFrom.Cache), null, cancellationToken);
        parity.CloseFile();
        return new SliceCheck(part, parity);
    }

    /// <summary>Moves to a saved position, or to the start if that position does not apply.</summary>
    /// <param name="saved">The position from the notes, if any.</param>
    /// <param name="files">
    /// The number of files that the part covers now. If a file has come back, the earlier slices may have skipped it.
    /// </param>
    /// <param name="now">The current time.</param>
    public void Seek(ScrubPosition? saved, int files, DateTimeOffset now)
    {
        bool applies = saved?.Set == Position.Set
            && saved.Cells > 0 && saved.Cells < End && saved.Started <= now && saved.Files >= files;
        Position = applies ? saved! with { Files = files } : new(Position.Set, now, files);
    }

    /// <summary>Reads the next slice from the disk itself. Returns false if anything in it differs.</summary>
    /// <param name="tree">The protected tree, with the renames of the part's files.</param>
    /// <param name="scope">
    /// The recorded paths of the files to check. The caller has confirmed their kinds and sizes.
    /// </param>
    /// <param name="disk">The disk to read.</param>
    /// <param name="maxBytes">The size of a slice.</param>
    /// <param name="mustStop">Whether to end the slice early. A slice always makes some progress.</param>
    /// <param name="cancellationToken">Cancels the slice.</param>
    public bool ReadSlice(
        ProtectedTree tree, IReadOnlySet<string> scope, Disk disk, long maxBytes, Func<bool> mustStop,
        CancellationToken cancellationToken)
    {
        DiskReader medium = new(disk, ReadFrom.Medium);
        ConcatenatedFileReader files =
            new(medium, file => scope.Contains(file.Path) ? new(tree.PathOf(file.Path)) : EntryDataLocation.None);
        using CellHasher hasher = new(Index.Entries, files, scratchFolder: null);
        Slice slice = new(Position, scope, hasher, new byte[ChunkedIO.Bytes]);
        long end = Math.Min(End, Position.Cells + Math.Max(1, maxBytes / Cell.Size));
        _parity.ReopenFile(Part.Path, medium);
        try
        {
            bool isIntact = !_parity.IsIndexDamaged;
            while (isIntact && Position.Cells < end && (Position == slice.Start || !mustStop()))
            {
                cancellationToken.ThrowIfCancellationRequested();
                isIntact = ConfirmChunk(slice, Math.Min(end, Position.Cells + ChunkedIO.Cells));
            }

            return isIntact;
        }
        finally
        {
            _parity.CloseFile();
        }
    }

    public void Dispose() => _parity.Dispose();

    // Reads up to the given cell, or to the end of the data or the parity, and advances the position if all is intact.
    private bool ConfirmChunk(Slice slice, long end)
    {
        (SetLayout layout, long first) = (Index.Layout, Position.Cells);
        end = Math.Min(end, first < layout.DataCells ? layout.DataCells : first < layout.Cells ? layout.Cells : End);
        Span<byte> cells = slice.Buffer.AsSpan(0, (int)(end - first) * Cell.Size);
        ContentHash partialHash = default;
        bool isIntact = first switch
        {
            _ when first < layout.DataCells => IsDataIntact(slice, first, cells, out partialHash),
            _ when first < layout.Cells => IsParityIntact(first, cells),
            _ => _parity.AreIndexPagesIntact(first - layout.Cells, end - layout.Cells),
        };
        Position = isIntact ? Position with { Cells = end, PartialHash = partialHash } : Position;
        return isIntact;
    }

    // The checksums of the cells show damage early. The hashes of the files are far stronger, and have the last word.
    private bool IsDataIntact(Slice slice, long first, Span<byte> cells, out ContentHash partialHash)
    {
        bool isIntact = true;
        uint[] checks = slice.Hasher.Scan(first, cells, hole => isIntact &= !slice.Scope.Contains(hole.Entry.Path));
        CellChecksums[] sums = Index.SumsOf(first, checks.Length);
        (long start, long end) = (first * Cell.Size, (first * Cell.Size) + cells.Length);
        partialHash = default;
        foreach (TreeEntry file in Index.Entries.Overlapping(start, end).Where(file => slice.Scope.Contains(file.Path)))
        {
            long endCell = Math.Min(first + checks.Length, file.WholeCells.End);
            for (long cell = Math.Max(first, file.WholeCells.First); cell < endCell; cell++)
            {
                isIntact &= checks[cell - first] == sums[cell - first].Check;
            }

            bool beganInEarlierSlice = file.Offset < slice.Start.Cells * Cell.Size;
            ContentHash hash = slice.Hasher.HashOf(file) + (beganInEarlierSlice ? slice.Start.PartialHash : default);

            // The hasher finishes a file that is not aligned in the chunk that has the file's first byte.
            bool isHashComplete = file.IsAligned ? file.End <= end : file.Offset >= start;
            isIntact &= !isHashComplete || hash == Index.HashOf(file);
            partialHash = file.IsAligned && !isHashComplete ? hash : default;
        }

        return isIntact;
    }

    private bool IsParityIntact(long first, Span<byte> cells)
    {
        uint[] checks = _parity.ReadParityChecks(first, cells);
        return checks.SequenceEqual(Index.SumsOf(first, checks.Length).Select(sums => sums.Check));
    }

    private sealed record Slice(ScrubPosition Start, IReadOnlySet<string> Scope, CellHasher Hasher, byte[] Buffer);
}
