using System.Runtime.InteropServices;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The copy of a protected folder or file that an undo record is for.</summary>
/// <param name="FullPath">Its path at the time.</param>
/// <param name="RelativePath">The same from the folder of the record, which holds if both are moved.</param>
/// <param name="Identity">Its device and inode, which hold if it is renamed; 0 if not known.</param>
internal sealed record UndoBase(string FullPath, string RelativePath, ulong Identity)
{
    public static UndoBase Of(Tree tree, string undoFolder) =>
        new(tree.Root, Path.GetRelativePath(undoFolder, tree.Root), FileStat.Of(tree.Root)?.Identity ?? 0);

    public bool IsSameAs(UndoBase other) =>
        FullPath == other.FullPath || RelativePath == other.RelativePath
            || (Identity != 0 && Identity == other.Identity);
}

/// <summary>The headers of an undo record and of its entries. docs/undo-format.md has the tables.</summary>
/// <remarks>
/// Both are a frame: the lengths of two texts, some fixed fields, the texts, and a digest of all that. Fields are
/// stored as they lie in memory, which is little-endian on every processor that .NET runs on.
/// </remarks>
internal static class UndoFormat
{
    public const byte Version = 1;

    /// <summary>No header is longer.</summary>
    public const int MaxHeader = 256 + (2 * MaxText);

    private const int MaxText = 2 * Libc.MaxPath;
    private const int SurelyDamageFlag = 1;
    private const int LengthsSize = 2 * sizeof(ushort);

    private static ReadOnlySpan<byte> Mark => "FECUNDO"u8;

    public static byte[] RecordHeader(UndoBase tree, long entries) =>
        [.. Mark, Version, .. Frame(new RecordFields(entries, tree.Identity), tree.FullPath, tree.RelativePath)];

    public static byte[] EntryHeader(UndoEntry entry)
    {
        EntryFields fields = new(
            (int)entry.Kind, entry.WasSurelyDamage ? SurelyDamageFlag : 0,
            entry.Length, entry.Hash, entry.OldLength, entry.Rest, entry.BodyLength, entry.BodyDigest);
        return [(byte)entry.State, .. Frame(fields, entry.Path, entry.OtherPath)];
    }

    /// <exception cref="IOException">It is damaged, or of a newer format.</exception>
    public static (UndoBase Base, long Entries, int Length) ReadRecordHeader(ReadOnlySpan<byte> bytes)
    {
        Require(bytes.StartsWith(Mark) && bytes.Length > Mark.Length);
        if (bytes[Mark.Length] != Version)
        {
            throw new IOException($"it has format version {bytes[Mark.Length]}, and needs a newer FecStream");
        }

        (RecordFields fields, string full, string relative, int length) =
            Unframe<RecordFields>(bytes[(Mark.Length + 1)..]);
        return (new UndoBase(full, relative, fields.Identity), fields.Entries, Mark.Length + 1 + length);
    }

    /// <exception cref="IOException">It is damaged, or breaks a rule.</exception>
    public static (UndoEntry Entry, int Length) ReadEntryHeader(ReadOnlySpan<byte> bytes)
    {
        Require(bytes.Length > 0 && Enum.IsDefined((UndoState)bytes[0]));
        (EntryFields fields, string path, string other, int length) = Unframe<EntryFields>(bytes[1..]);
        Require(fields.Kind is >= (int)UndoKind.Overwritten and <= (int)UndoKind.RenamedBack);
        Require(fields.Length >= 0 && fields.OldLength >= 0 && fields.BodyLength >= 0);
        Require(fields.Length <= SetLayout.MaxBytes && fields.OldLength <= long.MaxValue / 2);

        // A record may come with a stranger's parity file.
        Require(Entry.IsPlainPath(path)
            && (other == "" ? fields.Kind != (int)UndoKind.RenamedBack : Entry.IsPlainPath(other)));
        UndoEntry entry = new((UndoKind)fields.Kind, path, other, fields.Length, fields.Hash)
        {
            State = (UndoState)bytes[0],
            WasSurelyDamage = (fields.Flags & SurelyDamageFlag) != 0,
            OldLength = fields.OldLength,
            Rest = fields.Rest,
            BodyLength = fields.BodyLength,
            BodyDigest = fields.BodyDigest,
        };
        return (entry, 1 + length);
    }

    /// <summary>
    /// The bytes that a piece takes in a body. It is a journal's record, cut where the old file ended.
    /// </summary>
    public static int PieceLength(long piece, long oldLength) =>
        JournalRecord.ContentAt + (int)Math.Clamp(oldLength - (piece * Cell.Size), 0, Cell.Size);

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
        (byte[] a, byte[] b) = (RawNames.ToBytes(first), RawNames.ToBytes(second));
        byte[] frame =
        [
            .. BitConverter.GetBytes((ushort)a.Length), .. BitConverter.GetBytes((ushort)b.Length),
            .. MemoryMarshal.AsBytes(new ReadOnlySpan<T>(ref fields)), .. a, .. b, .. new byte[Digest.Size],
        ];
        Cell.Hash(frame.AsSpan(..^Digest.Size)).Write(frame.AsSpan(^Digest.Size));
        return Math.Max(a.Length, b.Length) <= MaxText ? frame : throw new PathTooLongException();
    }

    private static unsafe (T Fields, string First, string Second, int Length) Unframe<T>(ReadOnlySpan<byte> bytes)
        where T : unmanaged
    {
        Require(bytes.Length >= LengthsSize);
        int firstAt = LengthsSize + sizeof(T), secondAt = firstAt + BitConverter.ToUInt16(bytes);
        int digestAt = secondAt + BitConverter.ToUInt16(bytes[sizeof(ushort)..]);
        Require(
            secondAt - firstAt <= MaxText && digestAt - secondAt <= MaxText && bytes.Length >= digestAt + Digest.Size);
        Require(Cell.Hash(bytes[..digestAt]) == Digest.Read(bytes[digestAt..]));
        return (
            MemoryMarshal.Read<T>(bytes[LengthsSize..]), RawNames.FromBytes(bytes[firstAt..secondAt]),
            RawNames.FromBytes(bytes[secondAt..digestAt]), digestAt + Digest.Size);
    }

    private readonly record struct RecordFields(long Entries, ulong Identity);

    private readonly record struct EntryFields(
        int Kind, int Flags, long Length, ContentHash Hash, long OldLength, ContentHash Rest,
        long BodyLength, Digest BodyDigest);
}
