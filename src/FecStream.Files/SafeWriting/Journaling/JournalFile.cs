using System.IO.Hashing;
using System.Runtime.InteropServices;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>The trailer of a journal, which says which file its records belong to.</summary>
/// <param name="SourceId">The <see cref="IRepairSource.Id"/> of the repair.</param>
/// <param name="Entry">The number of the file.</param>
/// <param name="OldLength">The length of the file before the batch.</param>
/// <param name="IsLast">1 if this batch completes the file, which is then set to its correct length; else 0.</param>
/// <param name="Untouched">The sum over the pieces that have no record in this batch.</param>
internal readonly record struct JournalBatch(
    Digest SourceId, long Entry, long OldLength, long IsLast, PieceSum Untouched);

/// <summary>
/// Reads and writes a journal on disk: the records of one batch, a <see cref="JournalBatch"/>, and a digest of both.
/// </summary>
internal sealed class JournalFile(SafeFileHandle file, Disk disk, int pieceSize) : IDisposable
{
    private const int RecordsPerBuffer = 64;
    private const int TrailerSize = 56;

    private readonly int _recordSize = JournaledPieceWrite.SizeFor(pieceSize);
    private readonly byte[] _buffer = new byte[RecordsPerBuffer * JournaledPieceWrite.SizeFor(pieceSize)];
    private readonly XxHash128 _hash = new();
    private readonly EarlyWriteBack _writeBack = new(file);
    private int _buffered;

    /// <summary>Processes one record, which is valid only during the call.</summary>
    public delegate void RecordAction(JournaledPieceWrite record);

    /// <summary>The number of records.</summary>
    public long Count { get; private set; }

    public void Clear()
    {
        disk.SetLength(file, 0);
        _hash.Reset();
        (Count, _buffered) = (0, 0);
    }

    public void Add(long piece, ReadOnlySpan<byte> old, ReadOnlySpan<byte> content)
    {
        new JournaledPieceWrite(_buffer.AsSpan(_buffered++ * _recordSize), pieceSize).Fill(piece, old, content);
        Count++;
        if (_buffered == RecordsPerBuffer)
        {
            WriteBuffered();
        }
    }

    /// <summary>Writes the trailer and flushes, so that the batch survives a power cut.</summary>
    public void Commit(JournalBatch batch)
    {
        WriteBuffered();
        ReadOnlySpan<byte> bytes = MemoryMarshal.AsBytes(new ReadOnlySpan<JournalBatch>(ref batch));
        _hash.Append(bytes);
        disk.Write(file, [.. bytes, .. _hash.GetCurrentHash()], Count * _recordSize);
        disk.Flush(file);
    }

    /// <summary>
    /// Reads the trailer of a journal that an earlier run left. Returns null if the batch was never committed, or is
    /// damaged.
    /// </summary>
    public JournalBatch? ReadBatch()
    {
        (Count, long remainder) = Math.DivRem(RandomAccess.GetLength(file), _recordSize);
        byte[] end = new byte[TrailerSize + Digest.Size];
        if (remainder != end.Length)
        {
            return null;
        }

        ForEachBuffer(length => _hash.Append(_buffer.AsSpan(0, length)));
        disk.Read(file, end, Count * _recordSize);
        _hash.Append(end.AsSpan(0, TrailerSize));
        return end.AsSpan(TrailerSize).SequenceEqual(_hash.GetCurrentHash())
            ? MemoryMarshal.Read<JournalBatch>(end)
            : null;
    }

    public void ForEach(RecordAction action) => ForEachBuffer(length =>
    {
        for (int at = 0; at < length; at += _recordSize)
        {
            action(new JournaledPieceWrite(_buffer.AsSpan(at, _recordSize), pieceSize));
        }
    });

    public void Dispose()
    {
        _writeBack.Dispose();
        file.Dispose();
    }

    private void ForEachBuffer(Action<int> action)
    {
        for (long done = 0; done < Count; done += RecordsPerBuffer)
        {
            int length = (int)Math.Min(RecordsPerBuffer, Count - done) * _recordSize;
            action(disk.Read(file, _buffer.AsSpan(0, length), done * _recordSize) == length
                ? length
                : throw new IOException("the journal has been cut short"));
        }
    }

    private void WriteBuffered()
    {
        ReadOnlySpan<byte> bytes = _buffer.AsSpan(0, _buffered * _recordSize);
        _hash.Append(bytes);
        disk.Write(file, bytes, (Count - _buffered) * _recordSize);
        _writeBack.Add(bytes.Length);
        _buffered = 0;
    }
}
