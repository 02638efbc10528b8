using System.IO.Hashing;
using System.Runtime.InteropServices;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>What a batch of records is for.</summary>
/// <param name="Set">The digest of the set.</param>
/// <param name="Entry">The number of the file.</param>
/// <param name="OldLength">Its length before the batch.</param>
/// <param name="IsLast">1 if the file is right after the batch, once it is cut to its size; else 0.</param>
/// <param name="Rest">The terms of its hash, before the batch, for the pieces that have no record.</param>
internal readonly record struct JournalBatch(Digest Set, long Entry, long OldLength, long IsLast, ContentHash Rest);

/// <summary>A journal on the disk: records, then the batch that they form, then a digest of both.</summary>
internal sealed class JournalFile(SafeFileHandle file, Disk disk) : IDisposable
{
    private const int RecordsInABuffer = 64;
    private const int BatchSize = 56;

    private readonly byte[] _buffer = new byte[RecordsInABuffer * JournalRecord.Size];
    private readonly XxHash128 _hash = new();
    private int _buffered;

    public delegate void RecordAction(JournalRecord record);

    public long Count { get; private set; }

    public void Clear()
    {
        disk.SetLength(file, 0);
        _hash.Reset();
        (Count, _buffered) = (0, 0);
    }

    public void Add(long piece, ReadOnlySpan<byte> old, ReadOnlySpan<byte> content)
    {
        new JournalRecord(_buffer.AsSpan(_buffered++ * JournalRecord.Size)).Fill(piece, old, content);
        Count++;
        if (_buffered == RecordsInABuffer)
        {
            WriteBuffered();
        }
    }

    /// <summary>Ends the batch, and returns once it would survive a power cut.</summary>
    public void Seal(JournalBatch batch)
    {
        WriteBuffered();
        ReadOnlySpan<byte> bytes = MemoryMarshal.AsBytes(new ReadOnlySpan<JournalBatch>(ref batch));
        _hash.Append(bytes);
        disk.Write(file, [.. bytes, .. _hash.GetCurrentHash()], Count * JournalRecord.Size);
        disk.Flush(file);
    }

    /// <summary>The batch of a journal that was left behind; null unless it was sealed.</summary>
    public JournalBatch? ReadBatch()
    {
        (Count, long rest) = Math.DivRem(RandomAccess.GetLength(file), JournalRecord.Size);
        byte[] end = new byte[BatchSize + Digest.Size];
        if (rest != end.Length)
        {
            return null;
        }

        ForEachBuffer(length => _hash.Append(_buffer.AsSpan(0, length)));
        disk.Read(file, end, Count * JournalRecord.Size);
        _hash.Append(end.AsSpan(0, BatchSize));
        return end.AsSpan(BatchSize).SequenceEqual(_hash.GetCurrentHash())
            ? MemoryMarshal.Read<JournalBatch>(end)
            : null;
    }

    public void ForEach(RecordAction action) => ForEachBuffer(length =>
    {
        for (int at = 0; at < length; at += JournalRecord.Size)
        {
            action(new JournalRecord(_buffer.AsSpan(at, JournalRecord.Size)));
        }
    });

    public void Dispose() => file.Dispose();

    private void ForEachBuffer(Action<int> action)
    {
        for (long done = 0; done < Count; done += RecordsInABuffer)
        {
            int length = (int)Math.Min(RecordsInABuffer, Count - done) * JournalRecord.Size;
            action(disk.Read(file, _buffer.AsSpan(0, length), done * JournalRecord.Size) == length
                ? length
                : throw new IOException("the journal has been cut short"));
        }
    }

    private void WriteBuffered()
    {
        ReadOnlySpan<byte> bytes = _buffer.AsSpan(0, _buffered * JournalRecord.Size);
        _hash.Append(bytes);
        disk.Write(file, bytes, (Count - _buffered) * JournalRecord.Size);
        _buffered = 0;
    }
}
