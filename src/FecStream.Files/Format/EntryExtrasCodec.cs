using System.Buffers.Binary;

namespace FecStream.Files;

/// <summary>
/// Writes and reads the optional fields of an entry in the index. Each field is a tag byte and an eight-byte value, and
/// the fields are sorted by tag.
/// </summary>
internal static class EntryExtrasCodec
{
    private const int FieldSize = 1 + sizeof(ulong);

    private enum Tag : byte
    {
        StableFileId = 1,
        ChangeTime = 2,
        MountPoint = 3,
    }

    /// <param name="stat">The entry's metadata.</param>
    /// <param name="isPart">
    /// Whether the set is one of the sets in a parity folder. Only those record file IDs and change times. A standalone
    /// set omits them, so that every copy of the same files gives an identical parity file.
    /// </param>
    public static byte[] Write(FileStat stat, bool isPart)
    {
        bool isFileOfAPart = isPart && stat.Kind == EntryKind.File;
        return
        [
            .. Field(Tag.StableFileId, isFileOfAPart ? stat.StableFileId : 0),
            .. Field(Tag.ChangeTime, isFileOfAPart ? (ulong)stat.Changed : 0),
            .. Field(Tag.MountPoint, stat.IsMountPoint ? 1UL : 0),
        ];
    }

    /// <summary>Returns <paramref name="stat"/> with the optional fields applied. Unknown tags are ignored.</summary>
    public static FileStat Read(ReadOnlySpan<byte> extras, FileStat stat)
    {
        for (; extras.Length >= FieldSize; extras = extras[FieldSize..])
        {
            ulong value = BinaryPrimitives.ReadUInt64LittleEndian(extras[1..]);
            stat = (Tag)extras[0] switch
            {
                Tag.StableFileId => stat with { StableFileId = value },
                Tag.ChangeTime => stat with { Changed = (long)value },
                Tag.MountPoint => stat with { IsMountPoint = value != 0 },
                _ => stat,
            };
        }

        return stat;
    }

    private static byte[] Field(Tag tag, ulong value) => value == 0 ? [] : [(byte)tag, .. BitConverter.GetBytes(value)];
}
