using System.Collections;

namespace FecStream.Files;

/// <summary>
/// Recovers the content of bad cells from the parity, band by band, and then decides by their hashes which files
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
        List<int> groups = [];
        for (int group = 0; group < _layout.Groups; group++)
        {
            if (damaged[group])
            {
                groups.Add(group);
            }
        }

        state.Operation.Begin(SetPhase.Solving, (long)groups.Count * _layout.Rows * Cell.Size);
        if (groups.Count > 0 && !checkParity && BandReduction.TryPlan(_layout, state.DamageMap) is { } reduction)
        {
            groups = SolveInBands(groups, reduction);
        }

        // A reduced band leaves a group unsolved only if a cell that had passed its checksum is wrong after all.
        if (groups.Count > 0)
        {
            SolveInBands(groups, reduction: null);
        }
    }

    private long FreeMemory()
    {
        long limit = state.Operation.Memory;
        long usedByFindings = BytesPerDifferingEntry * (state.Findings.Count + state.UntrackedFiles.Count);
        return Math.Max(limit - usedByFindings - state.DamageMap.PatchMemory, Math.Min(limit, MinBand));
    }

    // Returns the groups that must be tried again in a whole band.
    private List<int> SolveInBands(List<int> groups, BandReduction? reduction)
    {
        int wideWidth = GroupBand.WidthFor(_layout, FreeMemory(), groups[^1] - groups[0] + 1);
        BandSchedule schedule = new(state.Operation, state.Index, state.Reader, wideWidth, reduction?.RowsInMemory);
        if (reduction is not null)
        {
            long cellsInBands = (long)schedule.BandsAtOnce * schedule.Width * reduction.RowsInMemory;
            state.DamageMap.AllowPatchMemory(FreeMemory() - (cellsInBands * Cell.Size));
        }

        bool[] isDone = new bool[groups.Count];
        List<BandRange> bands = BandsContaining(groups, schedule.Width);
        schedule.Run(bands, () => new ReceivedBand(state, schedule, reduction), (band, range) =>
        {
            band.Read(range.FirstGroup, range.Groups);
            int first = groups.BinarySearch(range.FirstGroup);
            int last = groups.BinarySearch(range.FirstGroup + range.Groups - 1);
            state.Operation.For(last - first + 1, schedule.ThreadsPerBand, i =>
                isDone[first + i] = SolveGroup(band, groups[first + (int)i], range.FirstGroup));
        });
        return groups.FindAll(group => !isDone[groups.BinarySearch(group)]);
    }

    // Returns bands that contain all the groups. Each begins and ends with one of them.
    private static List<BandRange> BandsContaining(List<int> groups, int width)
    {
        List<BandRange> bands = [];
        for (int next = 0, end; next < groups.Count; next = end)
        {
            for (end = next; end < groups.Count && groups[end] - groups[next] < width;)
            {
                end++;
            }

            bands.Add(new BandRange(groups[next], groups[end - 1] - groups[next] + 1));
        }

        return bands;
    }

    private bool SolveGroup(ReceivedBand band, int group, int firstGroup)
    {
        if (new GroupSolver(state, band, group, group - firstGroup).Solve(checkParity) is not double used)
        {
            return false;
        }

        lock (_lock)
        {
            state.CapacityUsed = Math.Max(state.CapacityUsed, used);
        }

        state.Operation.Advance(_layout.Rows * Cell.Size);
        return true;
    }

    // A file is restorable only if its recovered content matches its recorded hash. The hash is a sum over pieces, so
    // for a large file it is computed from the hash as found by replacing the terms of the patched pieces. If that
    // shortcut does not apply or does not match, the whole file is hashed again.
    private bool IsConfirmed(DifferingEntry finding)
    {
        TreeEntry entry = finding.Entry;
        if (state.DamageMap.HasBadCell(entry.WholeCells))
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
        List<long> chunks = [];
        foreach (long piece in state.SuspectPieces(finding))
        {
            if (chunks.Count == 0 || chunks[^1] != piece / ChunkedIO.Cells)
            {
                chunks.Add(piece / ChunkedIO.Cells);
            }
        }

        ContentHash change = default;
        state.Operation.For(chunks.Count, i =>
        {
            long at = chunks[(int)i] * ChunkedIO.Bytes;
            using RentedBuffer buffer = new((int)Math.Min(ChunkedIO.Bytes, end - at));
            (ContentHash before, ContentHash after) = HashTerms(finding.Entry, at, buffer.Span);
            lock (_lock)
            {
                change += after - before;
            }
        });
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
