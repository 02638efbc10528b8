namespace FecStream.Service;

/// <summary>
/// Reads the "Folders" setting, and checks that the protected folders and their parity folders do not conflict.
/// </summary>
internal static class FolderSettingsReader
{
    public static List<FolderSettings> Read(SettingsSection list, List<string> warnings)
    {
        List<(FolderSettings Folder, SettingsSection Item, ProtectedTree Tree, ProtectedTree Parity)> folders = [];
        foreach (SettingsSection item in list.Items())
        {
            FolderSettings folder = ReadOne(item);
            ProtectedTree tree = ResolveFolder(item["Path"], folder.Path);
            ProtectedTree parity = ResolveFolder(item["ParityPath"], folder.ParityPath);
            if (parity == tree)
            {
                throw item["ParityPath"].Invalid(
                    "is the protected folder itself. The parity needs a folder of its own");
            }

            foreach ((_, SettingsSection other, ProtectedTree otherTree, ProtectedTree otherParity) in folders)
            {
                if (otherTree.Contains(tree.Root) || tree.Contains(otherTree.Root))
                {
                    throw item["Path"].Invalid($"overlaps {other["Path"].Name}");
                }

                if (otherParity == parity || otherTree == parity || otherParity == tree)
                {
                    throw item["ParityPath"].Invalid(
                        $"clashes with {other.Name}. Each folder needs a parity folder of its own");
                }
            }

            if (NamesIn(tree).Count == 0)
            {
                string state = Directory.Exists(tree.Root) ? "is empty or unreadable" : "is missing";
                warnings.Add(
                    $"{item["Path"].Name}: the folder '{folder.Path}' {state}. If it is on a disk, is that mounted?");
            }

            folders.Add((folder, item, tree, parity));
        }

        // The contents of a parity folder are never protected, so it must not contain any of the user's files.
        foreach ((_, SettingsSection item, _, ProtectedTree parity) in folders)
        {
            bool isInsideProtectedFolder = folders.Exists(other => other.Tree.Contains(parity.Root));
            if (isInsideProtectedFolder && !ParityFolder.IsParityFolder(parity.Root) && HasUserFiles(parity))
            {
                throw item["ParityPath"].Invalid(
                    "has other files in it, which would not be protected. Name a new folder");
            }
        }

        return folders.ConvertAll(read => read.Folder);
    }

    private static FolderSettings ReadOne(SettingsSection item)
    {
        item.AllowOnlyKeys(
            "Path", "Redundancy", "ParityPath", "Exclude", "Settle", "ScrubEvery", "ScrubRate", "ScrubHours",
            "RescanEvery", "Repair", "RepairWrittenFiles");
        FolderSettings folder = new(item["Path"].RequiredPath());
        return folder with
        {
            ParityPath = item["ParityPath"].Path() ?? folder.ParityPath,
            Redundancy = item["Redundancy"].Percentage() ?? folder.Redundancy,
            Exclude = item["Exclude"].Items().ConvertAll(pattern => pattern.RequiredText()),
            Settle = Time(item["Settle"], TimeSpan.Zero) ?? folder.Settle,
            ScrubEvery = Time(item["ScrubEvery"], TimeSpan.FromSeconds(1)) ?? folder.ScrubEvery,
            ScrubRate = item["ScrubRate"].As(ByteRate, "bytes a second from 64K up, such as 20M"),
            ScrubHours = item["ScrubHours"].As(DailyHours.Parse, DailyHours.Form),
            RescanEvery = Time(item["RescanEvery"], TimeSpan.FromSeconds(1)),
            Repair = item["Repair"].Flag() ?? folder.Repair,
            RepairWrittenFiles = item["RepairWrittenFiles"].Flag() ?? folder.RepairWrittenFiles,
        };
    }

    private static List<string> NamesIn(ProtectedTree folder)
    {
        List<string> names = [];
        FileErrors.Try(() =>
            names.AddRange(
                new DirectoryInfo(folder.Root).EnumerateFileSystemInfos().Take(100).Select(file => file.Name)));
        return names;
    }

    private static bool HasUserFiles(ProtectedTree parity) =>
        NamesIn(parity).Exists(name => !ParityFolder.IsOwnName(name));

    private static ProtectedTree ResolveFolder(SettingsSection value, string path) =>
        File.Exists(path)
            ? throw value.Invalid("is a file, and must be a folder")
            : new(ProtectedTree.Resolve(path), IsFolder: true);

    private static long? ByteRate(string text) =>
        ValueParser.Size(text.EndsWith("/s", StringComparison.Ordinal) ? text[..^2] : text, 64 << 10, long.MaxValue);

    private static TimeSpan? Time(SettingsSection value, TimeSpan min) => value.As(
        text => ValueParser.Time(text) is TimeSpan time && time >= min && time.Days <= 3650 ? time : (TimeSpan?)null,
        $"a time from {min} to 3650 days, written as 00:00:30 or, with days, as 7.00:00:00");
}
