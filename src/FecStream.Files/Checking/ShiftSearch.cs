using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>
/// Finds the cells of a file that have shifted to other offsets because bytes were inserted or deleted.
/// </summary>
internal sealed class ShiftSearch(SetState state, DifferingEntry finding, SafeFileHandle file)
{
    private readonly TreeEntry _entry = finding.Entry;
    private readonly long _length = finding.SourceLength;

    /// <summary>
    /// Searches the damaged files whose size has changed. Files with their recorded size are searched only if parity is
    /// running short, because damage in place is far more common and parity repairs it faster.
    /// </summary>
    public static void Run(SetState state)
    {
        List<DifferingEntry> files =
            state.SortedFindings.FindAll(finding => finding.Source.Path is not null && HasBadCells(finding));
        bool hasAmpleParity =
            2 * state.DamageMap.BadOrPatchedCells((0, state.Layout.Cells)).LongCount() <= state.Layout.ParityCells;
        files.RemoveAll(finding => hasAmpleParity && finding.SourceLength == finding.Entry.Size);
        state.Operation.Begin(SetPhase.Searching, files.Sum(finding => finding.SourceLength));
        state.Operation.For(files.Count, i => FileErrors.Try(() =>
        {
            using SafeFileHandle file = Disk.Open(files[(int)i].Source.Path!, FileAccess.Read);
            new ShiftSearch(state, files[(int)i], file).Search();
        }));

        bool HasBadCells(DifferingEntry finding) => state.DamageMap.BadOrPatchedCells(finding.Entry.WholeCells).Any();
    }

    private void Search()
    {
        CellFinder finder = new(state, [_entry]);
        (long Cell, long Shift)? last = null;

        // Nothing has shifted before the first bad cell, so the search starts near that cell.
        long firstBad = state.DamageMap.BadOrPatchedCells(_entry.WholeCells).First().Cell, done = 0;
        for (long from = Math.Max(0, RecordedOffsetOf(firstBad) - Cell.Size);
            finder.Find(file, from, _length - Cell.Size + 1) is (long cell, long position);)
        {
            long shift = position - RecordedOffsetOf(cell), first = cell, end = cell;
            PieceReader cells = PieceReader.Of(state.Operation.Reader, file, _entry.End, shift - _entry.Offset);
            while (TryConfirmShift(cells, end, shift))
            {
                end++;
            }

            while (TryConfirmShift(cells, first - 1, shift))
            {
                first--;
            }

            // If two sequences of found cells have the same shift, assume that the bad cells between them have that
            // shift too, and are only lightly damaged.
            AssumeShift(last?.Shift == shift ? last.Value.Cell : first, first, shift);
            (last, from) = ((end, shift), Math.Max(position + 1, RecordedOffsetOf(end) + shift));
            state.Operation.Advance(from - done);
            done = from;
        }

        // If the last shift accounts for the change in the file's length, it applies to the rest of the file.
        long tailShift = last?.Shift == _length - _entry.Size ? last.Value.Shift : 0;
        AssumeShift(tailShift == 0 ? _entry.WholeCells.End : last!.Value.Cell, _entry.WholeCells.End, tailShift);
        if (last is not null)
        {
            finding.Source = finding.Source with { Shifts = state.DamageMap.Shifts, TailShift = tailShift };
        }

        if (tailShift != 0 && _entry.End % Cell.Size != 0)
        {
            state.DamageMap[_entry.WholeCells.End] = DamageMap.Bad;
        }
    }

    private long RecordedOffsetOf(long cell) => (cell * Cell.Size) - _entry.Offset;

    // Marks a bad cell as intact at the given shift, if the bytes there pass its checksums.
    private bool TryConfirmShift(PieceReader cells, long cell, long shift)
    {
        if (cell < _entry.WholeCells.First || cell >= _entry.WholeCells.End || state.DamageMap[cell] != DamageMap.Bad)
        {
            return false;
        }

        state.Operation.Token.ThrowIfCancellationRequested();
        if (!state.Index.SumsOf(cell).Match(cells.Read(cell, out _)))
        {
            return false;
        }

        state.DamageMap.Shifts.Set(cell, shift);
        state.DamageMap[cell] = DamageMap.Intact;
        return true;
    }

    private void AssumeShift(long first, long end, long shift)
    {
        foreach ((long cell, _) in state.DamageMap.BadOrPatchedCells((first, end)))
        {
            state.DamageMap.Shifts.Set(cell, shift);
        }
    }
}
