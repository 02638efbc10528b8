using FecStream.Network;
using FecStream.Streaming;

namespace FecStream.Service;

/// <summary>All that the section FecStream of the settings says, checked.</summary>
internal sealed record ServiceSettings
{
    public IReadOnlyList<FolderSettings> Folders { get; init; } = [];

    public IReadOnlyList<TunnelServerOptions> TunnelServers { get; init; } = [];

    public IReadOnlyList<TunnelClientOptions> TunnelClients { get; init; } = [];

    public IReadOnlyList<RelayOptions> Relays { get; init; } = [];

    public HostPort? Metrics { get; init; }

    /// <summary>A program and its arguments; empty for none.</summary>
    public IReadOnlyList<string> OnDamage { get; init; } = [];

    /// <summary>The folder of the settings file, in which that program runs.</summary>
    public string Home { get; init; } = "";

    /// <summary>What is no fault, but may not be meant.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <exception cref="SettingsException">Something is wrong.</exception>
    public static ServiceSettings Read(Section section) => new Reader().Read(section);

    private sealed class Reader
    {
        private readonly List<string> _warnings = [];
        private readonly List<(FolderSettings Folder, Section Section)> _folders = [];
        private readonly Dictionary<(HostPort, bool IsUdp), string> _ports = [];

        public ServiceSettings Read(Section section)
        {
            section.Allow("Folders", "TunnelServers", "TunnelClients", "Relays", "Metrics", "OnDamage");
            ServiceSettings settings = new()
            {
                Folders = section["Folders"].Items().ConvertAll(Folder),
                TunnelServers = section["TunnelServers"].Items().ConvertAll(TunnelServer),
                TunnelClients = section["TunnelClients"].Items().ConvertAll(TunnelClient),
                Relays = section["Relays"].Items().ConvertAll(Relay),
                Metrics = section["Metrics"].Exists ? Listen(section["Metrics"]) : null,
                OnDamage = Command(section["OnDamage"]),
                Home = section.Folder,
                Warnings = _warnings,
            };
            return settings is { Folders: [], TunnelServers: [], TunnelClients: [], Relays: [] }
                ? throw section.Wrong("has nothing to run. It needs Folders, TunnelServers, TunnelClients or Relays")
                : settings;
        }

        private static double? Redundancy(Section value) => value.As(Values.Redundancy, "a percentage from 1 to 100");

        private static TimeSpan? Time(Section value, TimeSpan least) => value.As(
            text => Values.Time(text) is TimeSpan time && time >= least && time.Days <= 3650 ? time : (TimeSpan?)null,
            $"a time from {least} to 3650 days, written as 00:00:30 or, with days, as 7.00:00:00");

        private static long? Rate(Section value) => value.As(Values.TunnelRate, Values.TunnelRateForm);

        private static HostPort Address(Section value)
        {
            try
            {
                return HostPort.Parse(value.RequiredText());
            }
            catch (FormatException fault)
            {
                throw value.Wrong($"is wrong: {fault.Message}");
            }
        }

        private static HostPort Remote(Section value) =>
            Address(value) is { Port: > 0 } address ? address : throw value.Wrong("has port 0, which cannot be connected to");

        private static List<string> Command(Section value)
        {
            List<Section> words = value.Items();
            if (words.Count == 0)
            {
                return [];
            }

            // The program is found here and now, so that a wrong name does not come to light only with the first damage.
            string name = words[0].RequiredText();
            IEnumerable<string> folders = Path.GetFileName(name) == name
                ? (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Where(Path.IsPathFullyQualified)
                : [];
            string program = folders.Select(folder => Path.Join(folder, name)).Prepend(words[0].RequiredPath())
                .SelectMany(path => OperatingSystem.IsWindows() ? [path, path + ".exe"] : (string[])[path])
                .FirstOrDefault(path => File.Exists(path)
                    && (OperatingSystem.IsWindows() || (File.GetUnixFileMode(path) & (UnixFileMode)0b001_001_001) != 0))
                ?? throw value.Wrong($"names '{name}', which is no program that can be run. No shell is used: "
                    + """write a list such as ["/usr/bin/logger", "-t", "fecstream"]""");
            return OperatingSystem.IsWindows() && Path.GetExtension(program).ToUpperInvariant() is ".BAT" or ".CMD"
                ? throw value.Wrong($"names '{name}', which only a shell can run. Name the shell itself, if you want one")
                : [program, .. words.Skip(1).Select(word => word.Text() ?? "")];
        }

        private HostPort Listen(Section value, bool isUdp = false) =>
            Address(value) is var address && (address.Port == 0 || _ports.TryAdd((address, isUdp), value.Name))
                ? address
                : throw value.Wrong($"is {address}, and so is {_ports[(address, isUdp)]}");

        private FolderSettings Folder(Section item)
        {
            item.Allow("Path", "Redundancy", "ParityPath", "Exclude", "Settle", "ScrubEvery", "ScrubRate", "Repair");
            FolderSettings folder = new(item["Path"].RequiredPath());
            folder = folder with
            {
                ParityPath = item["ParityPath"].Path() ?? folder.ParityPath,
                Redundancy = Redundancy(item["Redundancy"]) ?? folder.Redundancy,
                Exclude = item["Exclude"].Items().ConvertAll(pattern => pattern.RequiredText()),
                Settle = Time(item["Settle"], TimeSpan.Zero) ?? folder.Settle,
                ScrubEvery = Time(item["ScrubEvery"], TimeSpan.FromSeconds(1)) ?? folder.ScrubEvery,
                ScrubRate = item["ScrubRate"].As(
                    text => Values.Size(text.EndsWith("/s", StringComparison.Ordinal) ? text[..^2] : text, 64 << 10, long.MaxValue),
                    "bytes a second from 64K up, such as 20M"),
                Repair = item["Repair"].Flag() ?? folder.Repair,
            };
            CheckPlaces(folder, item);
            _folders.Add((folder, item));
            return folder;
        }

        private void CheckPlaces(FolderSettings folder, Section item)
        {
            (Tree tree, Tree parity) = (TreeAt(folder.Path), TreeAt(folder.ParityPath));
            foreach (string key in new[] { ("Path", tree), ("ParityPath", parity) }.Where(place => File.Exists(place.Item2.Root)).Select(place => place.Item1))
            {
                throw item[key].Wrong("is a file, and must be a folder");
            }

            if (parity == tree)
            {
                throw item["ParityPath"].Wrong("is the protected folder itself. The parity needs a folder of its own");
            }

            foreach ((FolderSettings other, Section section) in _folders)
            {
                if (TreeAt(other.Path).Contains(tree.Root) || tree.Contains(TreeAt(other.Path).Root))
                {
                    throw item["Path"].Wrong($"overlaps {section["Path"].Name}");
                }

                if (TreeAt(other.ParityPath) == parity || TreeAt(other.Path) == parity || TreeAt(other.ParityPath) == tree)
                {
                    throw item["ParityPath"].Wrong($"clashes with {section.Name}. Each folder needs a parity folder of its own");
                }
            }

            _warnings.AddRange(Directory.Exists(tree.Root) ? [] : [$"{item["Path"].Name}: there is no folder '{folder.Path}' now."]);

            static Tree TreeAt(string path) => new(Tree.Resolve(path), IsFolder: true);
        }

        private TunnelServerOptions TunnelServer(Section item) => new()
        {
            Listen = Listen(item.Allow("Listen", "Target", "KeyFile", "Rate")["Listen"], isUdp: true),
            Target = Remote(item["Target"]),
            Key = Key(item["KeyFile"]),
            MaxBitsPerSecond = Rate(item["Rate"]),
        };

        private TunnelClientOptions TunnelClient(Section item) => new()
        {
            Listen = Listen(item.Allow("Listen", "Server", "KeyFile", "Rate")["Listen"]),
            Server = Remote(item["Server"]),
            Key = Key(item["KeyFile"]),
            MaxBitsPerSecond = Rate(item["Rate"]),
        };

        private RelayOptions Relay(Section item)
        {
            item.Allow("Listen", "Connect", "Coded", "Redundancy");
            RelayOptions relay = new()
            {
                Listen = Listen(item["Listen"]),
                Connect = Remote(item["Connect"]),
                Coded = item["Coded"].OneOf<CodedSide>() ?? throw item["Coded"].Wrong("is missing"),
                Link = Redundancy(item["Redundancy"]) is double percent ? new LinkOptions { Redundancy = percent } : new(),
            };
            return relay.Listen != relay.Connect ? relay : throw item["Connect"].Wrong("is where the relay itself listens");
        }

        private TunnelKey Key(Section value)
        {
            string path = value.RequiredPath();
            try
            {
                using FileStream file = File.OpenRead(path);
                if (!OperatingSystem.IsWindows() && File.GetUnixFileMode(file.SafeFileHandle).HasFlag(UnixFileMode.OtherRead))
                {
                    _warnings.Add($"{value.Name}: every user of this machine has access to '{path}'. Use chmod 600 on it.");
                }

                return TunnelKey.Read(file);
            }
            catch (Exception fault) when (fault is FormatException || FileErrors.IsFileError(fault))
            {
                throw value.Wrong(fault is FormatException
                    ? $"names '{path}', which is not a key from 'fecstream tunnel keygen': {fault.Message}"
                    : $"names '{path}', which cannot be read: {FileErrors.Reason(fault)}");
            }
        }
    }
}
