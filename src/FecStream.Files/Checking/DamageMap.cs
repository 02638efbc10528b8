using System.Buffers.Binary;
using System.Collections;
using System.Runtime.InteropServices;

namespace FecStream.Files;

/// <summary>
/// Records which cells of a set are damaged, and holds a patch with the correct bytes for each cell that has been
/// recovered.
/// </summary>
/// <remarks>A patch stores only the byte ranges that differ, so scattered bit errors take little space.</remarks>
internal sealed class DamageMap(string? scratchFolder) : IDisposable
{
    public const long Intact = 0;
    public const long Bad = -1;

    private const int Batch = 8192;

    // The state of a patched cell holds the patch's length in this many low bits, and its offset in the bits above.
    private const int SizeBits = 13;

    // Each range in a patch has a header of this many bytes: its offset in the cell and its length. A few correct bytes
    // between two wrong ones are stored too, when that is cheaper than starting a new range.
    private const int RangeHeaderSize = 4;

    private readonly ScratchStorage _states = new(scratchFolder);
    private readonly ScratchStorage _patches = new(scratchFolder);
    private bool _hasMarks;

    /// <summary>
    /// For each cell, the distance in bytes from its recorded offset to where it was found in its file.
    /// </summary>
    public ScratchStorage Shifts { get; } = new(scratchFolder);

    /// <summary>
    /// The state of a cell: <see cref="Intact"/>, <see cref="Bad"/> (damaged and not yet recovered), or a positive
    /// number that locates the cell's patch.
    /// </summary>
    public long this[long cell]
    {
        get => _states.Get<long>(cell);
        set
        {
            _hasMarks = true;
            _states.Set(cell, value);
        }
    }

    /// <summary>The bytes of patches that are in memory.</summary>
    public long PatchMemory => _patches.MemoryInUse;

    /// <summary>Lets at least this many bytes of patches stay in memory, before they move to a file.</summary>
    public void AllowPatchMemory(long bytes) => _patches.MaxMemory = Math.Max(_patches.MaxMemory, bytes);

    public long[] States(long firstCell, int count)
    {
        long[] states = new long[count];
        _states.Read<long>(firstCell * sizeof(long), states);
        return states;
    }

    /// <summary>Lists the cells in a range that are bad or patched, with their states.</summary>
    public IEnumerable<(long Cell, long State)> BadOrPatchedCells((long First, long End) cells)
    {
        for (long first = cells.First; first < cells.End && _hasMarks; first += Batch)
        {
            long[] states = States(first, (int)Math.Min(Batch, cells.End - first));
            for (int at = 0; states.AsSpan(at).IndexOfAnyExcept(Intact) is >= 0 and int skipped; at++)
            {
                at += skipped;
                yield return (first + at, states[at]);
            }
        }
    }

    /// <summary>
    /// Returns one bit for each group, which is set if the group has a bad cell that is not yet recovered.
    /// </summary>
    public BitArray DamagedGroups(SetLayout layout)
    {
        BitArray groups = new(layout.Groups);
        foreach ((long cell, long state) in BadOrPatchedCells((0, layout.Cells)))
        {
            groups[layout.GroupOf(cell)] |= state == Bad;
        }

        return groups;
    }

    /// <summary>Whether a range has a bad cell that is not yet recovered.</summary>
    public bool HasBadCell((long First, long End) cells)
    {
        foreach ((_, long state) in BadOrPatchedCells(cells))
        {
            if (state == Bad)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Stores a cell's correct content as a patch against the bytes that were read. If <paramref name="asRead"/> is
    /// empty, the patch holds the whole cell.
    /// </summary>
    public void SetRecoveredContent(long cell, ReadOnlySpan<byte> right, ReadOnlySpan<byte> asRead)
    {
        Span<byte> patch = stackalloc byte[Cell.Size + (2 * RangeHeaderSize)];
        int length = 0;
        for (int at = right.CommonPrefixLength(asRead); at < Cell.Size;)
        {
            int end = asRead.IsEmpty ? Cell.Size : EndOfDifference(right, asRead, at);
            BinaryPrimitives.WriteInt32LittleEndian(patch[length..], (at << 16) | (end - at));
            right[at..end].CopyTo(patch[(length + RangeHeaderSize)..]);
            length += RangeHeaderSize + end - at;
            at = end == Cell.Size ? end : end + right[end..].CommonPrefixLength(asRead[end..]);
        }

        this[cell] = length == 0 ? Intact : (_patches.Append(patch[..length]) << SizeBits) | (uint)length;
    }

    /// <summary>Estimates how many bytes were wrong in the recovered cells of a range.</summary>
    public long PatchedBytes((long First, long End) cells) =>
        BadOrPatchedCells(cells).Sum(marked => (long)SizeOf(marked.State));

    /// <summary>
    /// Applies the patches to a buffer that was read from <paramref name="position"/> in the concatenated cells. The
    /// buffer need not start or end at a cell boundary.
    /// </summary>
    public void Apply(long position, Span<byte> buffer)
    {
        Span<byte> bytes = stackalloc byte[Cell.Size + (2 * RangeHeaderSize)];
        foreach ((long cell, long state) in BadOrPatchedCells(
            (position / Cell.Size, Cell.CountFor(position + buffer.Length))))
        {
            Span<byte> patch = bytes[..SizeOf(state)];
            _patches.Read(state >> SizeBits, patch);
            while (!patch.IsEmpty)
            {
                int header = BinaryPrimitives.ReadInt32LittleEndian(patch), count = header & 0xFFFF;
                long start = (cell * Cell.Size) + (header >> 16) - position;
                (int from, int to) =
                    ((int)Math.Clamp(-start, 0, count), (int)Math.Clamp(buffer.Length - start, 0, count));
                if (from < to)
                {
                    patch[(RangeHeaderSize + from)..(RangeHeaderSize + to)].CopyTo(buffer[(int)(start + from)..]);
                }

                patch = patch[(RangeHeaderSize + count)..];
            }
        }
    }

    public void Dispose()
    {
        _states.Dispose();
        _patches.Dispose();
        Shifts.Dispose();
    }

    private static int SizeOf(long state) => state > 0 ? (int)(state & ((1 << SizeBits) - 1)) : 0;

    private static int EndOfDifference(ReadOnlySpan<byte> right, ReadOnlySpan<byte> asRead, int at)
    {
        // Whole words are compared, so a range ends only at enough correct bytes to pay for another header.
        ReadOnlySpan<ulong> rightWords = MemoryMarshal.Cast<byte, ulong>(right[at..]);
        ReadOnlySpan<ulong> readWords = MemoryMarshal.Cast<byte, ulong>(asRead[at..]);
        for (int word = 0; word < rightWords.Length; word++)
        {
            if (rightWords[word] == readWords[word])
            {
                return at + (word * sizeof(ulong));
            }
        }

        return Cell.Size;
    }
}
