using System.Buffers.Binary;
using System.Collections;

namespace FecStream.Files;

/// <summary>Which cells are bad, and for those that have been solved, the bytes that put them right.</summary>
/// <remarks>A patch is the runs of bytes that differ, so a scatter of bit errors takes little room.</remarks>
internal sealed class DamageMap(string? scratchFolder) : IDisposable
{
    public const long Sound = 0;
    public const long Bad = -1;

    private const int Batch = 8192;

    // A state is where its patch lies, and in so many low bits how long that is.
    private const int SizeBits = 13;

    // Equal bytes end a run only when there are more of them than a new run costs.
    private const int RunHeader = 4;

    private readonly Scratch _states = new(scratchFolder);
    private readonly Scratch _patches = new(scratchFolder);
    private bool _hasMarks;

    /// <summary>How far each cell lies from its place in its file.</summary>
    public Scratch Shifts { get; } = new(scratchFolder);

    /// <summary><see cref="Sound"/>, <see cref="Bad"/>, or a positive number that leads to its patch.</summary>
    public long this[long cell]
    {
        get => _states.Get<long>(cell);
        set
        {
            _hasMarks = true;
            _states.Set(cell, value);
        }
    }

    public long[] States(long firstCell, int count)
    {
        long[] states = new long[count];
        _states.Read<long>(firstCell * sizeof(long), states);
        return states;
    }

    /// <summary>The cells of a range that are not sound, with their states.</summary>
    public IEnumerable<(long Cell, long State)> Marked((long First, long End) cells)
    {
        for (long first = cells.First; first < cells.End && _hasMarks; first += Batch)
        {
            long[] states = States(first, (int)Math.Min(Batch, cells.End - first));
            for (int at = 0; states.AsSpan(at).IndexOfAnyExcept(Sound) is >= 0 and int skipped; at++)
            {
                at += skipped;
                yield return (first + at, states[at]);
            }
        }
    }

    /// <summary>The groups that have a cell that is still to be solved.</summary>
    public BitArray DamagedGroups(SetLayout layout)
    {
        BitArray groups = new(layout.Groups);
        foreach ((long cell, _) in Marked((0, layout.Cells)).Where(marked => marked.State == Bad))
        {
            groups[layout.GroupOf(cell)] = true;
        }

        return groups;
    }

    /// <summary>
    /// Records a cell's true content, as far as it differs from what was read; all of it, if nothing is given.
    /// </summary>
    public void Solve(long cell, ReadOnlySpan<byte> right, ReadOnlySpan<byte> asRead)
    {
        Span<byte> patch = stackalloc byte[Cell.Size + (2 * RunHeader)];
        int length = 0;
        for (int at = right.CommonPrefixLength(asRead); at < Cell.Size;)
        {
            int end = asRead.IsEmpty ? Cell.Size : EndOfRun(right, asRead, at);
            BinaryPrimitives.WriteInt32LittleEndian(patch[length..], (at << 16) | (end - at));
            right[at..end].CopyTo(patch[(length + RunHeader)..]);
            length += RunHeader + end - at;
            at = end == Cell.Size ? end : end + right[end..].CommonPrefixLength(asRead[end..]);
        }

        this[cell] = length == 0 ? Sound : (_patches.Append(patch[..length]) << SizeBits) | (uint)length;
    }

    /// <summary>About how many bytes were wrong in the solved cells of a range.</summary>
    public long PatchedBytes((long First, long End) cells) => Marked(cells).Sum(marked => (long)SizeOf(marked.State));

    /// <summary>Patches a buffer that holds any part of the cells laid end to end.</summary>
    public void Apply(long position, Span<byte> buffer)
    {
        Span<byte> bytes = stackalloc byte[Cell.Size + (2 * RunHeader)];
        foreach ((long cell, long state) in Marked((position / Cell.Size, Cell.CountFor(position + buffer.Length))))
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
                    patch[(RunHeader + from)..(RunHeader + to)].CopyTo(buffer[(int)(start + from)..]);
                }

                patch = patch[(RunHeader + count)..];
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

    private static int EndOfRun(ReadOnlySpan<byte> right, ReadOnlySpan<byte> asRead, int at)
    {
        const int Step = 2 * RunHeader;
        while (at + Step <= Cell.Size
            && BinaryPrimitives.ReadUInt64LittleEndian(right[at..]) != BinaryPrimitives.ReadUInt64LittleEndian(
                asRead[at..]))
        {
            at += Step;
        }

        return at + Step <= Cell.Size ? at : Cell.Size;
    }
}
