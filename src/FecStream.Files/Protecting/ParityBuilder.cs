using System.Collections.Concurrent;
using System.IO.Hashing;
using FecStream.Kernels;

namespace FecStream.Files;

/// <summary>
/// Reads the files once, one band at a time, writes their parity, and stores their checksums and hashes in the index.
/// </summary>
internal sealed class ParityBuilder(OperationContext operation, ProtectedTree tree, SetIndex index, PendingFile output)
{
    private readonly SetLayout _layout = index.Layout;
    private readonly ConcurrentDictionary<int, FileProblem> _problems = [];

    /// <summary>
    /// Returns the files that could not be read, or that changed while they were read. If there are any, the parity
    /// must be discarded.
    /// </summary>
    public List<FileProblem> Build()
    {
        operation.Begin(SetPhase.Protecting, _layout.DataCells * Cell.Size);
        RecentWriteFlusher.FlushAndAwaitClockTick(operation, tree, index.Entries);
        output.Begin(_layout.StoredBytes);

        // Give the parity file a modification time from before any file was read. A later check then knows that a file
        // with an older change time has not been written since.
        output.Modified = output.BegunAt is FileTime begun ? ParityFileTimestamp.Before(begun) : null;
        ConcatenatedFileReader reader = new(operation.Reader, entry => new EntryDataLocation(tree.PathOf(entry.Path)));
        using CellHasher scanner = new(index.Entries, reader, operation.ScratchFolder);
        GroupBand band = new(_layout, operation.Memory, _layout.Groups);

        // Each iteration writes the parity of the previous band while it reads the data of the current one.
        for (int first = 0; first < _layout.Groups + band.Width; first += band.Width)
        {
            int groups = Math.Clamp(_layout.Groups - first, 0, band.Width);
            operation.For(1 + _layout.DataRows, step =>
            {
                if (step > 0)
                {
                    ReadRow(scanner, band, (int)step - 1, first, groups);
                }
                else if (first > 0)
                {
                    WriteParity(band, first - band.Width);
                }
            });
            operation.For(groups, slot => Encode(band, (int)slot));
        }

        foreach (TreeEntry[] files in index.Entries.All.Where(entry => entry.Kind == EntryKind.File).Chunk(4096))
        {
            operation.For(files.Length, i => Finish(files[i], scanner.HashOf(files[i])));
        }

        return [.. _problems.OrderBy(problem => problem.Key).Select(problem => problem.Value)];
    }

    private void ReadRow(CellHasher scanner, GroupBand band, int row, int firstGroup, int groups)
    {
        int count = _layout.CellsIn(row, firstGroup, groups);
        band.Row(row, groups)[(count * Cell.Size)..].Clear();
        for (int done = 0; done < count; done += 2 * ChunkedIO.Cells)
        {
            long firstCell = _layout.RowStart(row) + firstGroup + done;
            Span<byte> cells = band.Row(row, Math.Min(count, done + (2 * ChunkedIO.Cells)))[(done * Cell.Size)..];
            uint[] checks = scanner.Scan(firstCell, cells, NoteHole);
            CellChecksums[] sums = new CellChecksums[checks.Length];
            for (int i = 0; i < sums.Length; i++)
            {
                sums[i] = new CellChecksums(checks[i], Crc32.HashToUInt32(cells.Slice(i * Cell.Size, Cell.Size)));
            }

            index.SetSums(firstCell, sums);
            operation.Advance(cells.Length);
        }
    }

    private void Encode(GroupBand band, int slot)
    {
        using RentedRows rows = band.Gather(slot, _layout.DataRows);
        band.Code.Encode(rows.Rows);
        for (int row = _layout.DataRows; row < _layout.Rows; row++)
        {
            Cell.FromRow(rows.Rows[row].Span, row, band.CellAt(row, slot));
        }
    }

    private void WriteParity(GroupBand band, int firstGroup)
    {
        CellChecksums[] sums = new CellChecksums[Math.Min(band.Width, _layout.Groups - firstGroup)];
        for (int row = _layout.DataRows; row < _layout.Rows; row++)
        {
            for (int slot = 0; slot < sums.Length; slot++)
            {
                sums[slot] = CellChecksums.Of(band.CellAt(row, slot));
            }

            index.SetSums(_layout.RowStart(row) + firstGroup, sums);
            SetWriter.WriteParity(output, _layout, _layout.RowStart(row) + firstGroup, band.Row(row, sums.Length));
        }
    }

    private void Finish(TreeEntry file, ContentHash hash)
    {
        index.SetHash(file, hash);
        FileStat? now = null;
        if (FileErrors.Try(() => now = FileStat.Of(tree.PathOf(file.Path))) is string error)
        {
            _problems[file.Number] = new FileProblem(file.Path, ProblemKind.Unreadable, error);
        }
        else if (now != file.Stat)
        {
            _problems[file.Number] = FileProblem.Changed(file.Path);
        }
    }

    private void NoteHole(UnreadableRange hole) => _problems.TryAdd(hole.Entry.Number, hole.Error is null
        ? FileProblem.Changed(hole.Entry.Path)
        : new FileProblem(hole.Entry.Path, ProblemKind.Unreadable, FileErrors.Reason(hole.Error)));
}
