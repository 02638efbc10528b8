using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>Another program has written to a file while it was being repaired.</summary>
internal sealed class FileChangedException() : IOException("it changed during the repair");

/// <summary>
/// Writes the pieces in journal or undo records into a file, and reads them back from the storage medium.
/// </summary>
/// <param name="operation">The context of the run.</param>
/// <param name="file">The file to write to.</param>
/// <param name="size">The final length of the file. The last piece is cut to that length.</param>
/// <param name="pieceSize">The bytes in a piece.</param>
internal sealed class PieceWriter(OperationContext operation, SafeFileHandle file, long size, int pieceSize)
{
    private readonly SizedPieceReader _before = SizedPieceReader.Of(operation.Reader, file, size, pieceSize);
    private readonly SizedPieceReader _after =
        SizedPieceReader.Of(operation.Reader with { From = ReadFrom.Medium }, file, size, pieceSize);

    private readonly byte[] _fresh = new byte[pieceSize];

    // The length that the file should have now, counting this writer's own writes.
    private long _expectedLength = RandomAccess.GetLength(file);

    /// <summary>
    /// Whether a record's sector checksums cover its whole piece, including the padding after the end of the file.
    /// </summary>
    public bool ChecksWholePieces { get; init; }

    /// <summary>
    /// An offset in the file whose sector is exempt from the check for changes by other programs; -1 for none.
    /// </summary>
    public long MixedSectorOffset { get; init; } = -1;

    /// <summary>
    /// Opens a file for writing, even if it is read-only. The file loses any setuid or setgid bit, which new content
    /// must not inherit.
    /// </summary>
    public static SafeFileHandle OpenToWrite(Disk disk, string path)
    {
        int mode = FileStat.Of(path)?.Mode ?? 0;
        int writable = (mode & Disk.SafeModes) | (int)UnixFileMode.UserWrite;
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

    public static IOException ReadBackFailed() => new("what was written does not read back. The disk may be failing");

    /// <summary>
    /// Writes the bytes of a piece that differ from those on disk, or the whole piece if it is unreadable.
    /// </summary>
    /// <exception cref="FileChangedException">The piece is neither old nor new, or the length has changed.</exception>
    public void Write(JournaledPieceWrite record)
    {
        // Read the page cache first, because it has any write by another program. The cached copy may itself be
        // corrupt, so report a change only if the storage medium does not match either.
        RequireExpectedLength();
        if (!IsOldOrNew(record, ReadFrom.Cache) && !IsOldOrNew(record, ReadFrom.Medium))
        {
            throw new FileChangedException();
        }

        ReadOnlySpan<byte> content = record.Content(size);
        ReadOnlySpan<byte> present = _before.Read(record.Piece, out bool isUnreadable);
        if (isUnreadable)
        {
            WriteWholePiece(record);
            return;
        }

        bool isPastTheEnd = record.Offset + content.Length > _expectedLength;
        int start = isPastTheEnd ? 0 : content.CommonPrefixLength(present);
        int end = content.Length;
        while (!isPastTheEnd && end > start && content[end - 1] == present[end - 1])
        {
            end--;
        }

        if (end > start)
        {
            operation.Disk.Write(file, content[start..end], record.Offset + start);
            _expectedLength = Math.Max(_expectedLength, record.Offset + end);
        }
    }

    /// <exception cref="FileChangedException">Another program has changed the length of the file.</exception>
    public void RequireExpectedLength()
    {
        if (RandomAccess.GetLength(file) != _expectedLength)
        {
            throw new FileChangedException();
        }
    }

    /// <summary>Verifies a piece that was written. Call it after the file has been flushed.</summary>
    /// <exception cref="IOException">The medium does not have what was written.</exception>
    public void ReadBack(JournaledPieceWrite record)
    {
        if (!_after.Read(record.Piece, out bool isUnreadable).StartsWith(record.Content(size)) || isUnreadable)
        {
            throw ReadBackFailed();
        }
    }

    private bool IsOldOrNew(JournaledPieceWrite record, ReadFrom from)
    {
        bool isUnreadable = false;
        Span<byte> present = _fresh.AsSpan(0, ChecksWholePieces ? pieceSize : record.Content(size).Length);
        operation.Disk.ReadZeroFilled(file, present, record.Offset, from, (_, _, error) =>
            isUnreadable |= error is not null);
        return isUnreadable || record.IsOldOrNew(present, MixedSectorOffset);
    }

    // The kernel reads a block before it overwrites only some of that block, and here the read would fail. So even the
    // last piece of a file is written in full, and the file is then truncated.
    private void WriteWholePiece(JournaledPieceWrite record)
    {
        _expectedLength = Math.Max(_expectedLength, record.Offset + record.Content(size).Length);
        operation.Disk.Write(file, record.PaddedContent, record.Offset);
        if (record.Offset + pieceSize > _expectedLength)
        {
            operation.Disk.SetLength(file, _expectedLength);
        }
    }
}
