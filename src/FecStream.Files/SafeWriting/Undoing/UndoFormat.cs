using System.Runtime.InteropServices;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Identifies the folder or file that an undo record belongs to, so that the record is not applied to another copy of
/// the same files.
/// </summary>
/// <param name="FullPath">The full path of the tree at the time of the repair.</param>
/// <param name="RelativePath">
/// The path of the tree relative to the folder of the record. It still matches if both are moved together.
/// </param>
/// <param name="Identity">The device and inode of the tree, which still match after a rename; 0 if unknown.</param>
internal sealed record UndoTreeIdentity(string FullPath, string RelativePath, ulong Identity)
{
    public static UndoTreeIdentity Of(ProtectedTree tree, string undoFolder) =>
        new(tree.Root, Path.GetRelativePath(undoFolder, tree.Root), FileStat.Of(tree.Root)?.Identity ?? 0);

    public bool IsSameAs(UndoTreeIdentity other) =>
        FullPath == other.FullPath || RelativePath == other.RelativePath
            || (Identity != 0 && Identity == other.Identity);
}

/// <summary>Writes and parses the headers of an undo record and of its entries. See docs/undo-format.md.</summary>
/// <remarks>
/// Both headers are a frame: the lengths of two strings, some fixed fields, the strings, and a digest of all these.
/// Fields are stored in their memory layout, which is little-endian on every processor that .NET runs on.
/// </remarks>
internal static class UndoFormat
{
    public const byte Version = 1;

    /// <summary>An upper bound on the bytes in a header.</summary>
    public const int MaxHeader = 256 + (2 * MaxText);

    private const long MaxFileLength = 64L << 40;
    private const int MaxText = 2 * Libc.MaxPath;
    private const int SurelyDamageFlag = 1;
    private const int LengthsSize = 2 * sizeof(ushort);

    private static ReadOnlySpan<byte> Magic => "FECUNDO"u8;

    public static byte[] RecordHeader(UndoTreeIdentity tree, long entries) =>
        [.. Magic, Version, .. Frame(new RecordFields(entries, tree.Identity), tree.FullPath, tree.RelativePath)];

    public static byte[] EntryHeader(UndoEntry entry)
    {
        EntryFields fields = new(
            (int)entry.Kind, entry.WasSurelyDamage ? SurelyDamageFlag : 0,
            entry.Length, entry.Hash, entry.OldLength, entry.Untouched, entry.BodyLength, entry.BodyDigest);
        return [(byte)entry.State, .. Frame(fields, entry.Path, entry.OtherPath)];
    }

    /// <exception cref="IOException">The header is damaged, or has a newer format version.</exception>
    public static (UndoTreeIdentity Base, long Entries, int Length) ReadRecordHeader(ReadOnlySpan<byte> bytes)
    {
        Require(bytes.StartsWith(Magic) && bytes.Length > Magic.Length);
        if (bytes[Magic.Length] != Version)
        {
            throw new IOException($"it has format version {bytes[Magic.Length]}, and needs a newer FecStream");
        }

        (RecordFields fields, string full, string relative, int length) =
            Unframe<RecordFields>(bytes[(Magic.Length + 1)..]);
        return (new UndoTreeIdentity(full, relative, fields.Identity), fields.Entries, Magic.Length + 1 + length);
    }

    /// <exception cref="IOException">The header is damaged, or has an invalid field.</exception>
    public static (UndoEntry Entry, int Length) ReadEntryHeader(ReadOnlySpan<byte> bytes)
    {
        Require(bytes.Length > 0 && Enum.IsDefined((UndoState)bytes[0]));
        (EntryFields fields, string path, string other, int length) = Unframe<EntryFields>(bytes[1..]);
        Require(fields.Kind is >= (int)UndoKind.Overwritten and <= (int)UndoKind.RenamedBack);
        Require(fields.Length >= 0 && fields.OldLength >= 0 && fields.BodyLength >= 0);
        Require(fields.Length <= MaxFileLength && fields.OldLength <= long.MaxValue / 2);

        // A record may come from an untrusted source, so its paths must not lead out of the tree.
        Require(TreeEntry.IsPlainPath(path)
            && (other == "" ? fields.Kind != (int)UndoKind.RenamedBack : TreeEntry.IsPlainPath(other)));
        UndoEntry entry = new((UndoKind)fields.Kind, path, other, fields.Length, fields.Hash)
        {
            State = (UndoState)bytes[0],
            WasSurelyDamage = (fields.Flags & SurelyDamageFlag) != 0,
            OldLength = fields.OldLength,
            Untouched = fields.Untouched,
            BodyLength = fields.BodyLength,
            BodyDigest = fields.BodyDigest,
        };
        return (entry, 1 + length);
    }

    /// <summary>
    /// The bytes that a piece takes in an entry's body. It is stored as a journal record, cut at the end of the old
    /// file.
    /// </summary>
    public static int PieceLength(long piece, long oldLength, int pieceSize) =>
        JournaledPieceWrite.HeaderSize(pieceSize) + (int)Math.Clamp(oldLength - (piece * pieceSize), 0, pieceSize);

    public static void Require(bool condition)
    {
        if (!condition)
        {
            throw new IOException("the undo record is damaged");
        }
    }

    private static byte[] Frame<T>(T fields, string first, string second)
        where T : unmanaged
    {
        (byte[] a, byte[] b) = (NonUtf8Names.ToBytes(first), NonUtf8Names.ToBytes(second));
        byte[] frame =
        [
            .. BitConverter.GetBytes((ushort)a.Length), .. BitConverter.GetBytes((ushort)b.Length),
            .. MemoryMarshal.AsBytes(new ReadOnlySpan<T>(ref fields)), .. a, .. b, .. new byte[Digest.Size],
        ];
        RecordChecksum.Of(frame.AsSpan(..^Digest.Size)).Write(frame.AsSpan(^Digest.Size));
        return Math.Max(a.Length, b.Length) <= MaxText ? frame : throw new PathTooLongException();
    }

    private static unsafe (T Fields, string First, string Second, int Length) Unframe<T>(ReadOnlySpan<byte> bytes)
        where T : unmanaged
    {
        Require(bytes.Length >= LengthsSize);
        int firstAt = LengthsSize + sizeof(T);
        int secondAt = firstAt + BitConverter.ToUInt16(bytes);
        int digestAt = secondAt + BitConverter.ToUInt16(bytes[sizeof(ushort)..]);
        Require(
            secondAt - firstAt <= MaxText && digestAt - secondAt <= MaxText && bytes.Length >= digestAt + Digest.Size);
        Require(RecordChecksum.Of(bytes[..digestAt]) == Digest.Read(bytes[digestAt..]));
        return (
            MemoryMarshal.Read<T>(bytes[LengthsSize..]), NonUtf8Names.FromBytes(bytes[firstAt..secondAt]),
            NonUtf8Names.FromBytes(bytes[secondAt..digestAt]), digestAt + Digest.Size);
    }

    /// <summary>The fixed fields of a record header, in their stored layout.</summary>
    private readonly record struct RecordFields(long Entries, ulong Identity);

    /// <summary>The fixed fields of an entry header, in their stored layout.</summary>
    private readonly record struct EntryFields(
        int Kind, int Flags, long Length, Digest Hash, long OldLength, PieceSum Untouched,
        long BodyLength, Digest BodyDigest);
}
