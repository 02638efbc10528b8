using System.IO.Hashing;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>How a file's current content compares with its content before and after a recorded repair.</summary>
internal enum FileStateSinceRepair
{
    /// <summary>Something other than the repair has changed the file.</summary>
    None,

    /// <summary>The file is as it was before the repair.</summary>
    Unrepaired,

    /// <summary>
    /// Each sector has either its old content or its repaired content, and the file is not entirely the old one.
    /// </summary>
    PartlyOrFullyRepaired,
}

/// <summary>The old bytes of one overwritten file, as stored in an undo record.</summary>
/// <remarks>The bytes are stored as journal records that turn the repaired file back into the old one.</remarks>
internal sealed class UndoSavedBytes(OperationContext operation, PieceHashScheme scheme, UndoEntry entry)
{
    private long Longest => Math.Max(entry.Length, entry.OldLength);

    private long Shortest => Math.Min(entry.Length, entry.OldLength);

    // If the repair changed the length, the sector in which the shorter version ends may hold bytes of both versions.
    private long MixedSectorOffset => Shortest == Longest ? -1 : Shortest;

    /// <exception cref="IOException">The record is damaged, or the file cannot be opened.</exception>
    public FileStateSinceRepair Match(string path)
    {
        if (FileStat.Of(path) is not { Kind: EntryKind.File } now || now.Size < Shortest || now.Size > Longest)
        {
            return FileStateSinceRepair.None;
        }

        using SafeFileHandle file = Disk.Open(path, FileAccess.Read);
        PieceSum untouched =
            scheme.SumFile(operation, entry.Length, (at, buffer) => operation.Reader.ReadZeroFilled(file, buffer, at));
        SizedPieceReader pieces = SizedPieceReader.Of(operation.Reader, file, Longest, scheme.PieceSize);
        bool matches = true, isAsBefore = now.Size == entry.OldLength;
        ForEach(record =>
        {
            ReadOnlySpan<byte> present = pieces.Read(record.Piece, out bool isUnreadable);
            matches &= isUnreadable || record.IsOldOrNew(present, MixedSectorOffset);
            isAsBefore &= isUnreadable || present.SequenceEqual(record.PaddedContent);
            untouched -= scheme.Sum(present[..record.Content(entry.Length).Length], record.Piece);
        });
        if (!matches || untouched != entry.Untouched)
        {
            return FileStateSinceRepair.None;
        }

        return isAsBefore ? FileStateSinceRepair.Unrepaired : FileStateSinceRepair.PartlyOrFullyRepaired;
    }

    /// <summary>
    /// Restores a file's old bytes and length. The caller must first check the file and the record with <see
    /// cref="Match"/>.
    /// </summary>
    public void WriteBack(string path)
    {
        using SafeFileHandle file = PieceWriter.OpenToWrite(operation.Disk, path);
        if (RandomAccess.GetLength(file) != entry.OldLength)
        {
            operation.Disk.SetLength(file, entry.OldLength);
        }

        PieceWriter writer = new(operation, file, entry.OldLength, scheme.PieceSize)
        {
            ChecksWholePieces = true,
            MixedSectorOffset = MixedSectorOffset,
        };
        ForEach(writer.Write);
        writer.RequireExpectedLength();

        // A new modification time makes the file count as edited, so that no later run repairs it again.
        operation.Disk.SetTime(path, FileTime.Now, file);
        operation.Disk.Flush(file);
        ForEach(writer.ReadBack);
    }

    // Passes each stored piece to the action. The body's digest is checked only after the last piece.
    private void ForEach(JournalFile.RecordAction action)
    {
        using SafeFileHandle file = Disk.Open(entry.RecordPath, FileAccess.Read);
        long position = entry.Position + UndoFormat.EntryHeader(entry).Length;
        long end = position + entry.BodyLength;
        long previous = -1;
        byte[] buffer = new byte[JournaledPieceWrite.SizeFor(scheme.PieceSize)];
        XxHash128 digest = new();
        while (position < end)
        {
            operation.Token.ThrowIfCancellationRequested();
            int read = operation.Disk.Read(file, buffer, position);
            JournaledPieceWrite record = new(buffer, scheme.PieceSize);
            UndoFormat.Require(record.Piece > previous && record.Piece < scheme.PieceCount(Longest));
            int length = UndoFormat.PieceLength(record.Piece, entry.OldLength, scheme.PieceSize);
            UndoFormat.Require(length <= read && length <= end - position);
            buffer.AsSpan(length).Clear();
            digest.Append(buffer.AsSpan(0, length));
            (position, previous) = (position + length, record.Piece);
            action(record);
        }

        UndoFormat.Require(Digest.Read(digest.GetCurrentHash()) == entry.BodyDigest);
    }
}
