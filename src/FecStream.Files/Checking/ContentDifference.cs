using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Compares a changed file on disk with its original content, as far as that has been recovered, to decide whether
/// overwriting the file could destroy a user's data.
/// </summary>
internal sealed class ContentDifference(SetState state, DifferingEntry finding)
{
    /// <summary>The reason shown to the user when <see cref="MayBeAnotherFile"/> prevents a repair.</summary>
    public const string MayBeAnotherFileReason = "it may be another file with the same size and time";

    private readonly TreeEntry _entry = finding.Entry;

    /// <summary>
    /// Whether every byte that differs is in a bad sector, or in a range that a mapfile marks as bad.
    /// </summary>
    /// <remarks>
    /// If readable bytes differ too, the file may have been edited, and a repair would undo the edit.
    /// </remarks>
    public bool IsOnlyWhereUnreadable()
    {
        // A ddrescue copy is too short if the end could not be read. The mapfile must then mark all of the missing
        // bytes.
        ByteRange lacking = ByteRange.Between(finding.Present!.Size, _entry.Size);
        bool isLengthExplained = finding.Present.Size <= _entry.Size
            && lacking.Intersections(state.InPlace(_entry).Erasures).Sum(range => range.Length) == lacking.Length;
        if (!isLengthExplained)
        {
            return false;
        }

        ConcatenatedFileReader inPlace = new(state.Operation.Reader, state.InPlace);
        PieceReader repaired = state.RepairedPieces(_entry);
        byte[] buffer = new byte[Cell.Size];
        bool hasAnyHole = false;
        foreach (long piece in state.SuspectPieces(finding))
        {
            state.Operation.Token.ThrowIfCancellationRequested();
            long offset = piece * Cell.Size;
            Span<byte> present = buffer.AsSpan(0, (int)Math.Min(Cell.Size, _entry.Size - offset));
            List<UnreadableRange> holes = [];
            inPlace.ReadFile(_entry, offset, present, holes.Add);
            holes.RemoveAll(hole => hole.Error is not null && !FileErrors.IsMediaError(hole.Error));
            hasAnyHole |= holes.Count > 0;

            // If the original content was recovered, compare with it. Otherwise only the cell checksums can show a
            // difference in a piece that was read without errors.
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

    /// <summary>
    /// Whether a file that was matched to a record under a different name might be an unrelated file. If so, it must
    /// not be overwritten with the recorded content.
    /// </summary>
    public bool MayBeAnotherFile()
    {
        FileStat now = finding.Present!.Stat;
        bool isSameFile = _entry.Stat.StableFileId != 0 && _entry.Stat.StableFileId == now.StableFileId;
        bool hasRecordedPath = state.Tree.CurrentPathOf(_entry.Path) == _entry.Path;
        bool hasUnfinishedRepair = finding.Undo is not null;
        if (hasRecordedPath || isSameFile || hasUnfinishedRepair)
        {
            return false;
        }

        // Equal size and time are weak evidence if the time is in whole seconds: files from an archive or package often
        // share such a time, and two versions of a file may share a size too. A file that was really renamed can still
        // be recognised, because it was created before the parity file.
        bool hasSubsecondTime = _entry.Stat.Modified.Nanoseconds != 0;
        bool isOlderThanTheSet = now.Created != 0 && now.Created < state.Parity.Modified.TotalNanoseconds;
        if (!hasSubsecondTime && !isOlderThanTheSet)
        {
            return true;
        }

        bool canCompareContent = finding is { IsRestorable: true, Error: null };
        return canCompareContent && IsMostlyDifferent();
    }

    /// <summary>
    /// Whether more than half of the file differs from the recorded content, which suggests that it is a different file
    /// rather than a damaged one.
    /// </summary>
    public bool IsMostlyDifferent()
    {
        long surplus = Math.Max(0, finding.Present!.Size - _entry.Size);
        long wrong = (_entry.IsAligned, finding.IsExactMatch) switch
        {
            (IsAligned: false, _) => CountWrongBytes(),

            // The content was found whole in another file, so there are no patches to count. Assume that all differs.
            (_, IsExactMatch: true) => _entry.Size,
            _ => state.DamageMap.PatchedBytes(_entry.WholeCells),
        };
        return 2 * (surplus + wrong) > finding.Present.Size;
    }

    // Compares two buffers, ignoring the holes. It overwrites the holes in `present` with the correct bytes.
    private static bool IsEqualOutside(
        List<UnreadableRange> holes, long position, Span<byte> present, ReadOnlySpan<byte> right)
    {
        foreach (UnreadableRange hole in holes)
        {
            int start = (int)(hole.Range.Offset - position);
            right.Slice(start, (int)hole.Range.Length).CopyTo(present[start..]);
        }

        return right.StartsWith(present);
    }

    // A failed checksum proves that a piece of this file is wrong only if no other file shares the piece's cell.
    private bool IsSurelyWrong(long piece) => _entry.IsAligned && _entry.Cells.First + piece < _entry.WholeCells.End
        && state.DamageMap[_entry.Cells.First + piece] != DamageMap.Intact;

    // A small file shares cells with other files, so the size of those cells' patches does not measure its damage. Its
    // bytes are compared directly instead.
    private int CountWrongBytes()
    {
        (byte[] present, byte[] right) = (new byte[_entry.Size], new byte[_entry.Size]);
        new ConcatenatedFileReader(state.Operation.Reader, state.InPlace).ReadFile(_entry, 0, present);
        state.ReadRepaired(_entry, 0, right);
        return present.Zip(right).Count(pair => pair.First != pair.Second);
    }
}
