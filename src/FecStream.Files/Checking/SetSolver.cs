using System.Collections;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Recovers the content of bad cells from the parity, one band at a time, and then decides by their hashes which files
/// can be restored. It modifies no files.
/// </summary>
internal sealed class SetSolver(SetState state, bool checkParity)
{
    // The estimated memory for each differing or untracked file. The band is made smaller by that much, down to
    // MinBand.
    private const long BytesPerDifferingEntry = 600;
    private const long MinBand = 8 << 20;

    private readonly SetLayout _layout = state.Layout;
    private readonly Lock _lock = new();

    public void Run()
    {
        SolveGroups(checkParity ? new BitArray(_layout.Groups, true) : state.DamageMap.DamagedGroups(_layout));
        if (state.Operation.Reader.From == ReadFrom.Medium && PageCacheRecovery.Run(state))
        {
            SolveGroups(state.DamageMap.DamagedGroups(_layout));
        }

        List<DifferingEntry> findings = state.SortedFindings;
        state.Operation.For(findings.Count, i => findings[(int)i].IsRestorable = IsConfirmed(findings[(int)i]));
    }

    private void SolveGroups(BitArray damaged)
    {
        int[] groups = [.. Enumerable.Range(0, _layout.Groups).Where(group => damaged[group])];
        state.Operation.Begin(SetPhase.Solving, (long)groups.Length * _layout.Rows * Cell.Size);
        long limit = state.Operation.Memory;
        long usedByFindings = BytesPerDifferingEntry * (state.Findings.Count + state.UntrackedFiles.Count);
        long memory = Math.Max(limit - usedByFindings, Math.Min(limit, MinBand));
        GroupBand? band = groups.Length == 0 ? null : new(_layout, memory, groups[^1] - groups[0] + 1);
        for (int next = 0, end; next < groups.Length; next = end)
        {
            for (end = next; end < groups.Length && groups[end] - groups[next] < band!.Width;)
            {
                end++;
            }

            SolveBand(band!, groups[next..end]);
        }
    }

    private void SolveBand(GroupBand band, int[] groups)
    {
        BandRowState[] rows = new BandRowState[_layout.Rows];
        state.Operation.For(rows.Length, row =>
            rows[row] = ReadRow(band, (int)row, groups[0], groups[^1] - groups[0] + 1));
        state.Operation.For(groups.Length, i =>
        {
            double used = new GroupSolver(state, band, rows, groups[i], groups[i] - groups[0]).Solve(checkParity);
            lock (_lock)
            {
                state.CapacityUsed = Math.Max(state.CapacityUsed, used);
            }

            state.Operation.Advance(_layout.Rows * Cell.Size);
        });
    }

    private BandRowState ReadRow(GroupBand band, int row, int firstGroup, int groups)
    {
        state.Operation.Token.ThrowIfCancellationRequested();
        int count = _layout.CellsIn(row, firstGroup, groups);
        long first = _layout.RowStart(row) + firstGroup, start = first * Cell.Size;
        Span<byte> cells = band.Row(row, count);
        band.Row(row, groups)[cells.Length..].Clear();
        List<ByteRange> holes = [];
        if (row >= _layout.DataRows)
        {
            state.Parity.ReadParity(first, cells, (at, length, _) => holes.Add(new ByteRange(at, length)));
        }
        else if (count > 0)
        {
            state.Reader.Read(
                start, cells, state.Index.Entries.Overlapping(start, start + cells.Length),
                hole => holes.Add(hole.Range with { Offset = hole.Range.Offset - start }));
            state.DamageMap.Apply(start, cells);
        }

        return new BandRowState(
            state.Index.SumsOf(first, count), state.DamageMap.States(first, count), new ErasureMap(holes).Erasures);
    }

    // A file is restorable only if its recovered content matches its recorded hash. The hash is a sum over pieces, so
    // for a large file it is computed from the hash as found by replacing the terms of the patched pieces. If that
    // shortcut does not apply or does not match, the whole file is hashed again.
    private bool IsConfirmed(DifferingEntry finding)
    {
        TreeEntry entry = finding.Entry;
        if (state.DamageMap.BadOrPatchedCells(entry.WholeCells).Any(marked => marked.State == DamageMap.Bad))
        {
            return false;
        }

        long whole = entry.IsAligned ? entry.Size / Cell.Size * Cell.Size : entry.Size;
        (ContentHash tailAsFound, finding.TailTerm) = HashTerms(entry, whole, new byte[entry.Size - whole]);
        ContentHash wanted = state.Index.HashOf(entry) - finding.TailTerm;
        bool isInPlace = entry.IsAligned && finding is { IsReadInPlace: true, Error: null };
        return (isInPlace && finding.HashAsFound - tailAsFound + ChangeByPatches(finding, whole) == wanted)
            || ChunkedIO.HashOf(state.Operation, whole, (at, buffer) =>
                state.ReadRepaired(entry, at, buffer)) == wanted;
    }

    private ContentHash ChangeByPatches(DifferingEntry finding, long end)
    {
        ContentHash change = default;
        byte[] buffer = new byte[Math.Min(ChunkedIO.Bytes, end)];
        foreach (long at in state.SuspectPieces(finding)
            .Select(piece => piece / ChunkedIO.Cells * ChunkedIO.Bytes).Distinct())
        {
            (ContentHash before, ContentHash after) =
                HashTerms(finding.Entry, at, buffer.AsSpan(0, (int)Math.Min(buffer.Length, end - at)));
            change += after - before;
        }

        return change;
    }

    // Returns what a range of a file adds to the file's hash, before and after the patches are applied.
    private (ContentHash AsRead, ContentHash Patched) HashTerms(TreeEntry entry, long offset, Span<byte> buffer)
    {
        state.Operation.Token.ThrowIfCancellationRequested();
        if (buffer.IsEmpty)
        {
            return default;
        }

        state.Reader.ReadFile(entry, offset, buffer);
        ContentHash asRead = ContentHash.Of(buffer, offset / Cell.Size);
        state.DamageMap.Apply(entry.Offset + offset, buffer);
        return (asRead, ContentHash.Of(buffer, offset / Cell.Size));
    }
}
