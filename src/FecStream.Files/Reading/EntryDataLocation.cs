using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Where an entry's bytes can be read now: in which file, and shifted by how much.</summary>
/// <param name="Path">The full path of a file; null if there is none.</param>
internal sealed record EntryDataLocation(string? Path)
{
    public static EntryDataLocation None { get; } = new(Path: null);

    /// <summary>
    /// For each cell of the set, the distance in bytes from its recorded offset to where it was found. It is null if no
    /// cell of this file has shifted.
    /// </summary>
    public ScratchStorage? Shifts { get; init; }

    /// <summary>The shift of the bytes after the file's last whole cell.</summary>
    public long TailShift { get; init; }

    /// <summary>The bytes of the file that are known to be bad.</summary>
    public IReadOnlyList<ByteRange> Erasures { get; init; } = [];

    /// <summary>
    /// Splits a range of this file, given as offsets in the concatenated files, into ranges that each have a single
    /// shift.
    /// </summary>
    public IEnumerable<(ByteRange Run, long Shift)> SplitByShift(TreeEntry entry, ByteRange range)
    {
        if (Shifts is null)
        {
            yield return (range, 0);
            yield break;
        }

        long first = range.Offset / Cell.Size, start = range.Offset;
        long[] shifts = new long[Cell.CountFor(range.End) - first];
        Shifts.Read<long>(first * sizeof(long), shifts);
        shifts[0] = first < entry.WholeCells.First ? 0 : shifts[0];
        shifts[^1] = first + shifts.Length > entry.WholeCells.End ? TailShift : shifts[^1];
        for (int i = 0; i < shifts.Length; i++)
        {
            if (i + 1 == shifts.Length || shifts[i + 1] != shifts[i])
            {
                long end = Math.Min(range.End, (first + i + 1) * Cell.Size);
                yield return (ByteRange.Between(start, end), shifts[i]);
                start = end;
            }
        }
    }
}
