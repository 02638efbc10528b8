using System.IO.Hashing;
using FecStream.Streaming;
using Microsoft.Win32.SafeHandles;

namespace FecStream.Files;

/// <summary>How a file compares with the entry for its repair.</summary>
internal enum UndoMatch
{
    /// <summary>Something else has changed it.</summary>
    None,

    /// <summary>It is as it was before the repair.</summary>
    Before,

    /// <summary>
    /// Each sector is as it was before the repair or as the repair makes it, and some are the latter.
    /// </summary>
    Between,
}

/// <summary>The bytes that a repair replaced in a file.</summary>
/// <remarks>
/// They are stored as the records of a journal that leads from the repaired file back to the old one.
/// </remarks>
internal sealed class UndoBody(OperationContext operation, UndoEntry entry)
{
    private long Longest => Math.Max(entry.Length, entry.OldLength);

    private long Shortest => Math.Min(entry.Length, entry.OldLength);

    // The sector in which the shorter version ends may hold a part of each.
    private long MixedSector => Shortest == Longest ? -1 : Shortest;

    /// <exception cref="IOException">The record is damaged, or the file cannot be opened.</exception>
    public UndoMatch Match(string path)
    {
        if (FileStat.Of(path) is not { Kind: EntryKind.File } now || now.Size < Shortest || now.Size > Longest)
        {
            return UndoMatch.None;
        }

        using SafeFileHandle file = Disk.Open(path, FileAccess.Read);
        ContentHash rest =
            Chunks.HashOf(operation, entry.Length, (at, buffer) => operation.Reader.ReadAround(file, buffer, at));
        PieceReader pieces = PieceReader.Of(operation.Reader, file, Longest);
        bool fits = true, isAsBefore = now.Size == entry.OldLength;
        ForEach(record =>
        {
            ReadOnlySpan<byte> present = pieces.Read(record.Piece, out bool isUnreadable);
            fits &= isUnreadable || record.Explains(present, MixedSector);
            isAsBefore &= isUnreadable || present.SequenceEqual(record.PaddedContent);
            rest -= ContentHash.Of(present[..record.Content(entry.Length).Length], record.Piece);
        });
        return !fits || rest != entry.Rest ? UndoMatch.None : isAsBefore ? UndoMatch.Before : UndoMatch.Between;
    }

    /// <summary>
    /// Gives a file its old bytes and length. The caller has checked it, and the record, with <see cref="Match"/>.
    /// </summary>
    public void WriteBack(string path)
    {
        using SafeFileHandle file = PieceWriter.OpenToWrite(operation.Disk, path);
        if (RandomAccess.GetLength(file) != entry.OldLength)
        {
            operation.Disk.SetLength(file, entry.OldLength);
        }

        PieceWriter writer =
            new(operation, file, entry.OldLength) { ChecksWholePieces = true, MixedSector = MixedSector };
        ForEach(writer.Write);
        writer.RequireOwnLength();

        // With a new time the file counts as an edit, and no later run repairs it again.
        operation.Disk.SetTime(path, FileTime.Now, file);
        operation.Disk.Flush(file);
        ForEach(writer.ReadBack);
    }

    // It throws at the end if the digest is wrong.
    private void ForEach(JournalFile.RecordAction action)
    {
        using SafeFileHandle file = Disk.Open(entry.RecordPath, FileAccess.Read);
        long position = entry.Position + UndoFormat.EntryHeader(entry).Length, end = position + entry.BodyLength,
            previous = -1;
        byte[] buffer = new byte[JournalRecord.Size];
        XxHash128 digest = new();
        while (position < end)
        {
            operation.Token.ThrowIfCancellationRequested();
            int read = operation.Disk.Read(file, buffer, position);
            JournalRecord record = new(buffer);
            UndoFormat.Require(record.Piece > previous && record.Piece < Cell.CountFor(Longest));
            int length = UndoFormat.PieceLength(record.Piece, entry.OldLength);
            UndoFormat.Require(length <= read && length <= end - position);
            buffer.AsSpan(length).Clear();
            digest.Append(buffer.AsSpan(0, length));
            (position, previous) = (position + length, record.Piece);
            action(record);
        }

        UndoFormat.Require(Digest.Read(digest.GetCurrentHash()) == entry.BodyDigest);
    }
}
