using System.Buffers.Binary;

namespace FecStream.Files;

/// <summary>The optional fields of an entry. Each is a tag and eight bytes, in rising order of their tags.</summary>
internal static class EntryExtras
{
    private const int FieldSize = 1 + sizeof(ulong);

    private enum Tag : byte
    {
        StableFileId = 1,
        ChangeTime = 2,
        MountPoint = 3,
    }

    /// <param name="stat">The entry's.</param>
    /// <param name="isPart">
    /// Only a part records a file's identity and change time. A set of its own has the same bytes for any copy of its
    /// files.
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

    /// <summary>Adds the fields that this version knows to the facts of an entry.</summary>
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
