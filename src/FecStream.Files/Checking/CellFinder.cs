using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Searches a file for the original content of bad cells at any byte offset, using a rolling CRC.</summary>
/// <remarks>
/// Cells that share a CRC are tried in order, and each is dropped after a few false matches. This keeps the time linear
/// in the length of the file, even if its content is repetitive.
/// </remarks>
internal sealed class CellFinder
{
    // With more bad cells than this, only every n-th one is searched for. The caller finds the others next to those.
    private const int MaxCells = 1 << 20;
    private const int MaxFalseMatches = 4;
    private const int FilterBits = 24;

    private static readonly RollingCrc CellCrc = new(Cell.Size);

    private readonly SetState _state;

    // The wanted cells that share a CRC form a linked list in _wanted. This maps the CRC to the head of the list.
    private readonly Dictionary<uint, int> _firstWithCrc = [];
    private readonly List<(long Cell, int Next, int FalseMatches)> _wanted = [];

    // A bitmap indexed by the top bits of a CRC. It rejects most offsets without a dictionary lookup.
    private readonly ulong[] _filter;
    private readonly int _filterShift;
    private readonly byte[] _buffer = new byte[16 * Cell.Size];

    public CellFinder(SetState state, IReadOnlyList<TreeEntry> files)
    {
        _state = state;
        IEnumerable<long> cells =
            files.SelectMany(file => state.DamageMap.BadOrPatchedCells(file.WholeCells)).Select(marked => marked.Cell);
        long count = cells.LongCount(), seen = 0;
        Stride = (int)(count / MaxCells) + 1;
        _filterShift = 32 - (int)Math.Clamp(long.Log2(count + 1) + 8, 10, FilterBits);
        _filter = new ulong[1 << (32 - _filterShift - 6)];
        foreach (long cell in cells.Where(_ => seen++ % Stride == 0).Reverse())
        {
            uint crc = state.Index.SumsOf(cell).Crc;
            _wanted.Add((cell, _firstWithCrc.GetValueOrDefault(crc, -1), 0));
            _firstWithCrc[crc] = _wanted.Count - 1;
            _filter[crc >> _filterShift >> 6] |= 1UL << (int)(crc >> _filterShift);
        }
    }

    /// <summary>The sampling interval: one in every <c>Stride</c> bad cells is searched for.</summary>
    public int Stride { get; }

    public bool IsEmpty => _firstWithCrc.Count == 0;

    /// <summary>
    /// Finds the first offset in a range of a file at which the content of a cell that is still marked bad begins.
    /// Returns the cell's number and that offset, or null.
    /// </summary>
    public (long Cell, long Position)? Find(SafeFileHandle file, long start, long end)
    {
        for (int places = _buffer.Length - Cell.Size; start < end && !IsEmpty; start += places)
        {
            _state.Operation.Token.ThrowIfCancellationRequested();
            _state.Operation.Reader.ReadZeroFilled(file, _buffer, start);
            uint crc = Cell.Crc(_buffer.AsSpan(0, Cell.Size));
            for (int at = 0, count = (int)Math.Min(places, end - start); at < count; at++)
            {
                uint slot = crc >> _filterShift;
                bool mayBeWanted = (_filter[slot >> 6] >> (int)slot & 1) != 0;
                if (mayBeWanted && Confirm(crc, _buffer.AsSpan(at, Cell.Size)) is long cell)
                {
                    return (cell, start + at);
                }

                crc = CellCrc.Roll(crc, _buffer[at], _buffer[at + Cell.Size]);
            }
        }

        return null;
    }

    private long? Confirm(uint crc, ReadOnlySpan<byte> bytes)
    {
        while (_firstWithCrc.TryGetValue(crc, out int i))
        {
            (long cell, int next, int falseMatches) = _wanted[i];
            if (falseMatches < MaxFalseMatches && _state.DamageMap[cell] == DamageMap.Bad)
            {
                bool isMatch = _state.Index.SumsOf(cell).Check == Cell.Check(bytes);
                _wanted[i] = (cell, next, falseMatches + (isMatch ? 0 : 1));
                return isMatch ? cell : null;
            }

            if (next < 0)
            {
                _firstWithCrc.Remove(crc);
            }
            else
            {
                _firstWithCrc[crc] = next;
            }
        }

        return null;
    }
}
