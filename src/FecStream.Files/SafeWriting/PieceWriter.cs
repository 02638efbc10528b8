using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Another program has written to a file while it was being repaired.</summary>
internal sealed class FileChangedException() : IOException("it changed during the repair");

/// <summary>Writes the pieces of some records into a file, and reads them back from the medium.</summary>
/// <param name="operation">The run.</param>
/// <param name="file">The file.</param>
/// <param name="size">The length that the file is to have, to which the last piece is cut.</param>
internal sealed class PieceWriter(OperationContext operation, SafeFileHandle file, long size)
{
    private readonly PieceReader _before = PieceReader.Of(operation.Reader, file, size);
    private readonly PieceReader _after = PieceReader.Of(operation.Reader with { From = ReadFrom.Medium }, file, size);
    private readonly byte[] _fresh = new byte[Cell.Size];
    private long _length = RandomAccess.GetLength(file);

    /// <summary>
    /// Whether the checksums of a record are of all 4096 bytes of its piece, and not only of those within the size.
    /// </summary>
    public bool ChecksWholePieces { get; init; }

    /// <summary>An offset in the file whose sector may hold anything.</summary>
    public long MixedSector { get; init; } = -1;

    /// <summary>
    /// Opens a file that may be read-only. It loses any set-id bit, which new content must not inherit.
    /// </summary>
    public static SafeFileHandle OpenToWrite(Disk disk, string path)
    {
        int mode = FileStat.Of(path)?.Mode ?? 0, writable = (mode & Disk.SafeModes) | (int)UnixFileMode.UserWrite;
        if (mode == writable)
        {
            return Disk.Open(path, FileAccess.ReadWrite);
        }

        disk.SetMode(path, writable);
        try
        {
            return Disk.Open(path, FileAccess.ReadWrite);
        }
        finally
        {
            disk.SetMode(path, mode);
        }
    }

    public static IOException NotReadBack() => new("what was written does not read back. The disk may be failing");

    /// <summary>Writes only the bytes that differ, unless the piece cannot be read.</summary>
    /// <exception cref="FileChangedException">The piece is neither old nor new, or the length has changed.</exception>
    public void Write(JournalRecord record)
    {
        // The cache has any write of another program. If it is wrong by itself, the medium has the last word.
        RequireOwnLength();
        if (!IsOldOrNew(record, ReadFrom.Cache) && !IsOldOrNew(record, ReadFrom.Medium))
        {
            throw new FileChangedException();
        }

        ReadOnlySpan<byte> content = record.Content(size), present = _before.Read(record.Piece, out bool isUnreadable);
        if (isUnreadable)
        {
            WriteWholeSector(record);
            return;
        }

        bool isPastTheEnd = record.Offset + content.Length > _length;
        int start = isPastTheEnd ? 0 : content.CommonPrefixLength(present), end = content.Length;
        while (!isPastTheEnd && end > start && content[end - 1] == present[end - 1])
        {
            end--;
        }

        if (end > start)
        {
            operation.Disk.Write(file, content[start..end], record.Offset + start);
            _length = Math.Max(_length, record.Offset + end);
        }
    }

    /// <exception cref="FileChangedException">Somebody else has changed the length of the file.</exception>
    public void RequireOwnLength()
    {
        if (RandomAccess.GetLength(file) != _length)
        {
            throw new FileChangedException();
        }
    }

    /// <summary>Call it once the file is flushed.</summary>
    /// <exception cref="IOException">The medium does not have what was written.</exception>
    public void ReadBack(JournalRecord record)
    {
        if (!_after.Read(record.Piece, out bool isUnreadable).StartsWith(record.Content(size)) || isUnreadable)
        {
            throw NotReadBack();
        }
    }

    private bool IsOldOrNew(JournalRecord record, ReadFrom from)
    {
        bool isUnreadable = false;
        Span<byte> present = _fresh.AsSpan(0, ChecksWholePieces ? Cell.Size : record.Content(size).Length);
        operation.Disk.ReadAround(file, present, record.Offset, from, (_, _, error) =>
            isUnreadable |= error is not null);
        return isUnreadable || record.Explains(present, MixedSector);
    }

    // The kernel reads a block before it writes a part of it, and that read would fail. So even the last piece of a
    // file is written whole, and the file is then cut back.
    private void WriteWholeSector(JournalRecord record)
    {
        _length = Math.Max(_length, record.Offset + record.Content(size).Length);
        operation.Disk.Write(file, record.PaddedContent, record.Offset);
        if (record.Offset + Cell.Size > _length)
        {
            operation.Disk.SetLength(file, _length);
        }
    }
}
