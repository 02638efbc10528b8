using FecStream.Network;
using FecStream.Streaming;

namespace FecStream.Service;

/// <summary>
/// Reads the "FecStream" section of the settings, and validates all that it can without starting a worker.
/// </summary>
internal sealed class SettingsReader
{
    private readonly List<string> _warnings = [];
    private readonly Dictionary<string, string> _devices = [];
    private readonly AddressReader _addresses = new();

    /// <exception cref="SettingsException">A setting is invalid.</exception>
    public ServiceSettings Read(SettingsSection section)
    {
        section.AllowOnlyKeys(
            "Folders", "TunnelServers", "TunnelClients", "Relays", "Metrics", "StatusShowsNames", "StatusHosts",
            "OnDamage");
        TunnelSettingsReader tunnels = new(_addresses, _warnings);
        ServiceSettings settings = new()
        {
            Folders = FolderSettingsReader.Read(section["Folders"], _warnings),
            TunnelServers = section["TunnelServers"].Items().ConvertAll(tunnels.Server),
            TunnelClients = section["TunnelClients"].Items().ConvertAll(tunnels.Client),
            Relays = section["Relays"].Items().ConvertAll(Relay),
            Metrics = section["Metrics"].Exists ? _addresses.Listen(section["Metrics"]) : null,
            StatusShowsNames = section["StatusShowsNames"].Flag(),
            StatusHosts = section["StatusHosts"].Items().ConvertAll(HostName),
            OnDamage = Command(section["OnDamage"]),
            Home = section.Folder,
            Warnings = _warnings,
        };
        return settings is { Folders: [], TunnelServers: [], TunnelClients: [], Relays: [] }
            ? throw section.Invalid("has nothing to run. It needs Folders, TunnelServers, TunnelClients or Relays")
            : settings with { SourceTexts = SourceTextsOf(settings, section) };
    }

    private static Dictionary<object, string> SourceTextsOf(ServiceSettings settings, SettingsSection section)
    {
        Dictionary<object, string> texts = new(ReferenceEqualityComparer.Instance);
        Add("Folders", settings.Folders);
        Add("TunnelServers", settings.TunnelServers);
        Add("TunnelClients", settings.TunnelClients);
        Add("Relays", settings.Relays);
        return texts;

        // A key file can change while the setting that names it does not.
        void Add(string key, IEnumerable<object> items)
        {
            foreach ((object item, SettingsSection source) in items.Zip(section[key].Items()))
            {
                texts[item] = $"{key} {source.CanonicalText} {(item as TunnelOptions)?.Key.Export()}";
            }
        }
    }

    private static string HostName(SettingsSection value) =>
        Uri.CheckHostName(value.RequiredText().Trim()) != UriHostNameType.Unknown
            ? value.RequiredText().Trim()
            : throw value.Invalid($"is '{value.Text()}', and takes a host name such as nas.example.org, with no port");

    private static List<string> Command(SettingsSection value)
    {
        List<SettingsSection> words = value.Items();
        if (words.Count == 0)
        {
            return [];
        }

        // Locate the program now, so that a wrong name is reported at startup and not when damage first occurs.
        string name = words[0].RequiredText();
        IEnumerable<string> folders = Path.GetFileName(name) == name
            ? (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
                .Where(Path.IsPathFullyQualified)
            : [];
        string program = folders.Select(folder => Path.Join(folder, name)).Prepend(words[0].RequiredPath())
            .SelectMany(path => OperatingSystem.IsWindows() ? [path, path + ".exe"] : (string[])[path])
            .FirstOrDefault(IsExecutable)
            ?? throw value.Invalid($"names '{name}', which is not an executable program. No shell is used: "
                + """write a list such as ["/usr/bin/logger", "-t", "fecstream"]""");
        return OperatingSystem.IsWindows() && Path.GetExtension(program).ToUpperInvariant() is ".BAT" or ".CMD"
            ? throw value.Invalid($"names '{name}', which only a shell can run. Name the shell itself, if you want one")
            : [program, .. words.Skip(1).Select(word => word.Text() ?? "")];
    }

    private static bool IsExecutable(string path)
    {
        const UnixFileMode AnyExecute =
            UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;
        return File.Exists(path) && (OperatingSystem.IsWindows() || (File.GetUnixFileMode(path) & AnyExecute) != 0);
    }

    private RelaySettings Relay(SettingsSection item)
    {
        item.AllowOnlyKeys("Listen", "Connect", "Coded", "Redundancy", "Device", "Baud", "Rate", "LineTimeout");
        bool isSerial = item["Device"].Exists || item["Baud"].Exists || item["Rate"].Exists;
        return isSerial ? new(Serial: SerialRelay(item)) : new(DefaultRelay(item));
    }

    private SerialRelayOptions SerialRelay(SettingsSection item)
    {
        if (item["Redundancy"].Exists)
        {
            throw item["Redundancy"].Invalid("does not go with Device or Rate, whose frames have their own code");
        }

        SerialRelayOptions relay = new()
        {
            Listen = item["Listen"].Exists ? _addresses.Listen(item["Listen"]) : null,
            Connect = item["Connect"].Exists ? AddressReader.Remote(item["Connect"]) : null,
            Coded = item["Coded"].OneOf<CodedSide>(),

            // On Windows a device has a name such as COM3, which is not a path.
            Device = OperatingSystem.IsWindows() ? item["Device"].Text() : item["Device"].Path(),
            Baud = (int?)item["Baud"].As(ValueParser.Baud, ValueParser.BaudForm),
            BitsPerSecond = item["Rate"].As(ValueParser.LineRate, ValueParser.LineRateForm),
        };
        if (relay.Device is string device && !_devices.TryAdd(device, item["Device"].Name))
        {
            throw item["Device"].Invalid($"is '{device}', and so is {_devices[device]}");
        }

        TimeSpan? timeout = item["LineTimeout"].As(ValueParser.LineTimeout, "a time from 00:00:01 to 01:00:00");
        return relay.Conflict is string conflict
            ? throw item.Invalid($"is wrong: {conflict}")
            : relay with { LineTimeout = timeout ?? relay.LineTimeout };
    }

    private RelayOptions DefaultRelay(SettingsSection item)
    {
        if (item["LineTimeout"].Exists)
        {
            throw item["LineTimeout"].Invalid("needs Device or Rate");
        }

        RelayOptions relay = new()
        {
            Listen = _addresses.Listen(item["Listen"]),
            Connect = AddressReader.Remote(item["Connect"]),
            Coded = item["Coded"].OneOf<CodedSide>() ?? throw item["Coded"].Invalid("is missing"),
            Link = item["Redundancy"].Percentage() is double percent ? new LinkOptions { Redundancy = percent } : new(),
        };
        return relay.Listen != relay.Connect
            ? relay
            : throw item["Connect"].Invalid("is where the relay itself listens");
    }
}
