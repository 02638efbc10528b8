using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>What one place holds of a version, and the file that the state is about.</summary>
internal sealed record PlaceFinding(PlaceSurvey Survey, FoundShard? File, ShardPlaceReport Report)
{
    public ShardState State => Report.State;

    public int? Row => Report.Shard - 1;

    public bool IsSound =>
        Report.WasRepaired || State is ShardState.Intact or ShardState.Present or ShardState.Unfinished;
}

/// <summary>Turns what the survey and any reading have shown into the state of each place, and into a report.</summary>
internal sealed class ShardAssessment
{
    private readonly string _name;
    private readonly FoundVersion? _version;
    private readonly ShardReader? _reader;
    private readonly ShardCheck? _check;

    /// <param name="survey">The places.</param>
    /// <param name="name">The name of the shards.</param>
    /// <param name="version">The chosen version; null if there is none.</param>
    /// <param name="reader">The reader that has read the version, if any has.</param>
    /// <param name="check">The check that has compared every byte, if any has.</param>
    public ShardAssessment(
        ShardSurvey survey, string name, FoundVersion? version, ShardReader? reader = null, ShardCheck? check = null)
    {
        (_name, _version, _reader, _check) = (name, version, reader, check);
        Versions = FoundVersion.Of(survey.Shards.FindAll(shard => shard.Name == name));
        Places = survey.Places.FindAll(place => survey.EarlierAliasOf(place) is null).ConvertAll(Assess);
        MarkDuplicates();
        Lost = reader?.Lost ?? version switch
        {
            null or { HasEnough: false } => [new LostRange(0, version?.TotalLength, LossCause.Missing)],
            { HasEnoughEnds: false } => [new LostRange(0, version.TotalLength, LossCause.Damaged)],
            _ => [],
        };
        bool needsRepair = LackingRows().Count > 0
            || Places.Exists(place => place is { State: ShardState.Damaged or ShardState.Unfinished, Row: not null });
        Status = Lost.Count > 0 ? SetStatus.Unrepairable : needsRepair ? SetStatus.Repairable : SetStatus.Intact;
    }

    /// <summary>The finding for each place. A repair replaces the findings of the places that it changes.</summary>
    public List<PlaceFinding> Places { get; }

    public List<FoundVersion> Versions { get; }

    public SetStatus Status { get; }

    public long? Length => _reader?.ConfirmedLength ?? _version?.TotalLength;

    private List<LostRange> Lost { get; }

    /// <summary>The rows of which no place has a sound copy.</summary>
    public List<int> LackingRows()
    {
        List<int> rows = [];
        for (int row = 0; row < _version?.Layout.Shards; row++)
        {
            if (!Places.Exists(place => place.IsSound && place.Row == row))
            {
                rows.Add(row);
            }
        }

        return rows;
    }

    public ShardReport Report(List<string>? warnings = null)
    {
        List<int> lacking = LackingRows();
        int sound = Math.Max(_check?.FewestSoundBlocks ?? 0, (_version?.Layout.Shards ?? 0) - lacking.Count);
        return new ShardReport(_name, _version?.Describe(Length))
        {
            Status = Status,
            CanLose = Lost.Count > 0 ? 0 : Math.Max(0, sound - _version!.Layout.Needed),
            Places = Places.ConvertAll(place => place.Report),
            LackingShards = lacking.ConvertAll(row => row + 1),
            Lost = Lost,
            OtherVersions = Versions.FindAll(other => other.Layout != _version?.Layout)
                .ConvertAll(other => other.Describe()),
            Warnings = warnings ?? [],
        };
    }

    // A staged file matters only if it is sound and the final file is not.
    private PlaceFinding Assess(PlaceSurvey place)
    {
        if (place.Error is not null)
        {
            return new(place, null, new(place.Place.Name, ShardState.Unreachable) { Error = place.Error });
        }

        PlaceFinding final = place.FinalFile(_name) is FoundShard file
            ? Assess(place, file)
            : new(place, null, new(place.Place.Name, ShardState.Missing));
        PlaceFinding? staged = final.IsSound || final.State == ShardState.Unreachable
            ? null
            : place.Shards.FindAll(shard => shard.Name == _name && shard.IsStaged && shard.IsComplete)
                .ConvertAll(shard => Assess(place, shard))
                .Find(finding => finding.IsSound);
        return staged is null ? final : staged with { Report = staged.Report with { State = ShardState.Unfinished } };
    }

    private PlaceFinding Assess(PlaceSurvey place, FoundShard file)
    {
        ShardSource? source = _reader?.Sources.Find(source => source.Shard == file);
        bool isOfVersion = file.Layout is not null && file.Layout == _version?.Layout;
        bool hasRightSize = Length is long length && file.File.Size == _version!.Layout.FileSize(length);
        bool wasCheckedInFull = _check is not null && _reader!.Lost.Count == 0;
        string? error = file.Error ?? source?.Error;
        ShardState state = file switch
        {
            _ when error is not null => ShardState.Unreachable,
            { IsOfNewerFormat: true } => ShardState.Stale,
            { Layout: null } => ShardState.Damaged,
            _ when !isOfVersion => ShardState.Stale,
            _ when !hasRightSize || source?.IsDamaged == true => ShardState.Damaged,
            _ => wasCheckedInFull ? ShardState.Intact : ShardState.Present,
        };
        int? row = state == ShardState.Stale ? null : source?.Row ?? (isOfVersion ? file.Row : null);
        return new(place, file, new(place.Place.Name, state)
        {
            Shard = row + 1,
            DamagedBlocks = state == ShardState.Damaged ? source?.DamagedBlocks ?? 0 : 0,
            Error = error,
        });
    }

    // Of several copies, the one whose place has the shard's number in the list counts as the original.
    private void MarkDuplicates()
    {
        for (int i = 0; i < Places.Count; i++)
        {
            if (Places[i] is { IsSound: true, Row: int row } place)
            {
                bool IsCopy(PlaceFinding other) => other.IsSound && other.Row == row;
                int original = row < Places.Count && IsCopy(Places[row]) ? row : Places.FindIndex(IsCopy);
                if (original != i)
                {
                    Places[i] = place with { Report = place.Report with { State = ShardState.Duplicate } };
                }
            }
        }
    }
}
