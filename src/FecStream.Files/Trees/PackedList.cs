using System.Buffers;
using System.Collections;

namespace FecStream.Files;

/// <summary>
/// An append-only list that stores its items as bytes, for lists with an item for each of millions of files. An item is
/// rebuilt whenever it is read, so two reads give equal items, but not always the same object.
/// </summary>
/// <remarks>
/// Neighbouring files have much in common, so an item is stored as its differences from the first item of its block.
/// Any number of threads may read the list while none adds to it.
/// </remarks>
internal abstract class PackedList<T> : IReadOnlyList<T>
{
    private const int BlockLength = 64;

    private readonly List<(T First, int[] Starts, byte[] Bytes)> _blocks = [];
    private readonly List<T> _unpacked = [];
    private readonly ArrayBufferWriter<byte> _buffer = new();

    public int Count => (_blocks.Count * BlockLength) + _unpacked.Count;

    public T this[int index]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count, nameof(index));
            (int block, int place) = Math.DivRem(index, BlockLength);
            if (block == _blocks.Count)
            {
                return _unpacked[place];
            }

            (T first, int[] starts, byte[] bytes) = _blocks[block];
            DifferenceReader reader = new(bytes.AsSpan(starts[place]));
            return Unpack(ref reader, first);
        }
    }

    public void Add(T item)
    {
        _unpacked.Add(item);
        if (_unpacked.Count < BlockLength)
        {
            return;
        }

        int[] starts = new int[BlockLength];
        for (int place = 0; place < BlockLength; place++)
        {
            starts[place] = _buffer.WrittenCount;
            Pack(new DifferenceWriter(_buffer), _unpacked[place], _unpacked[0]);
        }

        _blocks.Add((_unpacked[0], starts, _buffer.WrittenSpan.ToArray()));
        _buffer.ResetWrittenCount();
        _unpacked.Clear();
    }

    public void AddRange(IEnumerable<T> items)
    {
        foreach (T item in items)
        {
            Add(item);
        }
    }

    public IEnumerator<T> GetEnumerator()
    {
        for (int index = 0; index < Count; index++)
        {
            yield return this[index];
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    protected abstract void Pack(DifferenceWriter writer, T item, T first);

    protected abstract T Unpack(ref DifferenceReader reader, T first);
}
