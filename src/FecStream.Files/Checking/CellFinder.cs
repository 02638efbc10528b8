using System.IO.Hashing;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Slides a CRC along a file, looking for any of some bad cells at any offset.</summary>
/// <remarks>
/// Cells with one CRC are tried in order, and each is given up after a few false alarms. So the time is linear in the
/// length of the file, even where all of it is the same.
/// </remarks>
internal sealed class CellFinder
{
    // Past this, only every so many cells are looked for, and the others are found from those.
    private const int MaxCells = 1 << 20;
    private const int MaxFalseAlarms = 4;
    private const int FilterBits = 24;

    private readonly SetState _state;
    private readonly Dictionary<uint, int> _firstWithCrc = [];
    private readonly List<(long Cell, int Next, int FalseAlarms)> _wanted = [];
    private readonly ulong[] _filter;
    private readonly int _filterShift;
    private readonly byte[] _buffer = new byte[16 * Cell.Size];

    public CellFinder(SetState state, IReadOnlyList<Entry> files)
    {
        _state = state;
        IEnumerable<long> cells =
            files.SelectMany(file => state.DamageMap.Marked(file.WholeCells)).Select(marked => marked.Cell);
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

    /// <summary>Of so many bad cells in a row, one is looked for.</summary>
    public int Stride { get; }

    public bool IsEmpty => _firstWithCrc.Count == 0;

    /// <summary>The first cell that is still bad and begins in a range of a file, and where it begins.</summary>
    public (long Cell, long Position)? Find(SafeFileHandle file, long start, long end)
    {
        for (int places = _buffer.Length - Cell.Size; start < end && !IsEmpty; start += places)
        {
            _state.Operation.Token.ThrowIfCancellationRequested();
            _state.Operation.Reader.ReadAround(file, _buffer, start);
            uint crc = Crc32.HashToUInt32(_buffer.AsSpan(0, Cell.Size));
            for (int at = 0, count = (int)Math.Min(places, end - start); at < count; at++)
            {
                uint slot = crc >> _filterShift;
                if ((_filter[slot >> 6] >> (int)slot & 1) != 0
                    && Confirm(crc, _buffer.AsSpan(at, Cell.Size)) is long cell)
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
            (long cell, int next, int falseAlarms) = _wanted[i];
            if (falseAlarms < MaxFalseAlarms && _state.DamageMap[cell] == DamageMap.Bad)
            {
                bool isIt = _state.Index.SumsOf(cell).Check == Cell.Check(bytes);
                _wanted[i] = (cell, next, falseAlarms + (isIt ? 0 : 1));
                return isIt ? cell : null;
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
