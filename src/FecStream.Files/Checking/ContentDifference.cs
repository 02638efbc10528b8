using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Compares a file that is there with its recorded content, as far as that has been solved.</summary>
internal sealed class ContentDifference(SetState state, DifferingEntry finding)
{
    public const string AnotherFile = "it may be another file with the same size and time";

    private readonly Entry _entry = finding.Entry;

    /// <summary>Whether every byte that differs lies in a bad sector, or in a place that a mapfile marks.</summary>
    /// <remarks>If others differ too, the file may have been edited, and a repair would undo that.</remarks>
    public bool IsOnlyWhereUnreadable()
    {
        // ddrescue leaves a copy short if it could not read the end.
        ByteRange lacking = ByteRange.Between(finding.Present!.Size, _entry.Size);
        bool isLengthExplained = finding.Present.Size <= _entry.Size
            && lacking.PartsOf(state.InPlace(_entry).Erasures).Sum(part => part.Length) == lacking.Length;
        if (!isLengthExplained)
        {
            return false;
        }

        DataReader inPlace = new(state.Operation.Reader, state.InPlace);
        PieceReader repaired = state.RepairedPieces(_entry);
        byte[] buffer = new byte[Cell.Size];
        bool hasAnyHole = false;
        foreach (long piece in state.SuspectPieces(finding))
        {
            state.Operation.Token.ThrowIfCancellationRequested();
            long offset = piece * Cell.Size;
            Span<byte> present = buffer.AsSpan(0, (int)Math.Min(Cell.Size, _entry.Size - offset));
            List<Hole> holes = [];
            inPlace.ReadFile(_entry, offset, present, holes.Add);
            holes.RemoveAll(hole => hole.Error is not null && !FileErrors.IsMediaError(hole.Error));
            hasAnyHole |= holes.Count > 0;
            bool isExplained = finding.IsRestorable
                ? IsEqualOutside(holes, _entry.Offset + offset, present, repaired.Read(piece, out _))
                : holes.Count > 0 || !IsSurelyWrong(piece);
            if (!isExplained)
            {
                return false;
            }
        }

        return hasAnyHole;
    }

    /// <summary>Whether a file under a new name is tied to its record too weakly to be overwritten with that.</summary>
    public bool MayBeAnotherFile()
    {
        FileStat now = finding.Present!.Stat;
        bool isSameFile = _entry.Stat.StableFileId != 0 && _entry.Stat.StableFileId == now.StableFileId;
        if (state.Tree.Current(_entry.Path) == _entry.Path || isSameFile || finding.Undo is not null)
        {
            return false;
        }

        // The files of an archive or a package often share a time in whole seconds, and two versions may share a size
        // too. A renamed file differs from those in that it was there before the set.
        bool hasOwnTime = _entry.Stat.Modified.Nanoseconds != 0;
        bool isOlderThanTheSet = now.Created != 0 && now.Created < state.Parity.Modified.TotalNanoseconds;
        return !(hasOwnTime || isOlderThanTheSet)
            || (finding is { IsRestorable: true, Error: null } && IsMostlyForeign());
    }

    /// <summary>
    /// Whether less than half of the file is its recorded content, so that it may well be another file.
    /// </summary>
    public bool IsMostlyForeign()
    {
        long surplus = Math.Max(0, finding.Present!.Size - _entry.Size);
        long wrong = _entry.IsAligned && !finding.IsExactMatch ? state.DamageMap.PatchedBytes(_entry.WholeCells)
            : _entry.IsAligned ? _entry.Size
            : CountWrongBytes();
        return 2 * (surplus + wrong) > finding.Present.Size;
    }

    private static bool IsEqualOutside(List<Hole> holes, long position, Span<byte> present, ReadOnlySpan<byte> right)
    {
        foreach (Hole hole in holes)
        {
            int start = (int)(hole.Range.Offset - position);
            right.Slice(start, (int)hole.Range.Length).CopyTo(present[start..]);
        }

        return right.StartsWith(present);
    }

    // Only a cell that the file has to itself shows that.
    private bool IsSurelyWrong(long piece) => _entry.IsAligned && _entry.Cells.First + piece < _entry.WholeCells.End
        && state.DamageMap[_entry.Cells.First + piece] != DamageMap.Sound;

    // A small file shares its cells, so the patches of those do not tell.
    private int CountWrongBytes()
    {
        (byte[] present, byte[] right) = (new byte[_entry.Size], new byte[_entry.Size]);
        new DataReader(state.Operation.Reader, state.InPlace).ReadFile(_entry, 0, present);
        state.ReadRepaired(_entry, 0, right);
        return present.Zip(right).Count(pair => pair.First != pair.Second);
    }
}
